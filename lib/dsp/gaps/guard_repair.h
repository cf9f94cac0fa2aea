// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gap_estimate.h"
#include "gap_window.h"

namespace gr::sinecross::dsp
{

constexpr int longest_guarded_run = 4;

/*!
 * Estimates the window's first \p run items, as the values that leave the guard band empty.
 *
 * It takes a hundredth of a fit's time. Returns whether the stream's noise sets the error, and
 * not the filter's leakage. \p found stays as it is if the filter can tell nothing.
 */
template <class F>
bool estimate_by_guard_filter(const gap_window<F>& window, int run, gap_estimate& found);

} // namespace gr::sinecross::dsp
