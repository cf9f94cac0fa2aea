// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gap_estimate.h"
#include "gap_window.h"
#include "repair_budget.h"

namespace gr::sinecross::dsp
{

struct repair_result {
    explicit repair_result(const repair_budget& given) : budget(given) {}

    gap_estimate estimate; //!< its count is 0 if the window has to reach further first
    repair_budget budget;  //!< what is left
};

/*!
 * The best estimate of the window's first gap that the budget allows, and maybe of later ones.
 *
 * The ladder starts at the plain fill that the window holds. Its rungs are the guard-band
 * filter, the flat fit and the fit to the local spectrum. The result depends on the arguments
 * alone, and not on how far the window reaches, once that is far enough.
 */
template <class F>
repair_result repair(const gap_window<F>& window, repair_budget budget);

} // namespace gr::sinecross::dsp
