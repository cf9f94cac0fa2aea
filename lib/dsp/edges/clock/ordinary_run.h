// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/edges/input/edge.h"

#include <utility>

namespace gr::sinecross::dsp
{

/*!
 * A short cut for lone edges that fill one crossing after another, as nearly all do.
 *
 * Returns how many of \p count clusters are such, from the curve's crossing \p first on, with
 * offsets \p within two limits. Both arrays need room for max_lanes more.
 */
int64_t ordinary_run(const cluster* clusters, int64_t count, const edge_timing& timing,
                     const phase_curve& curve, int64_t first, std::pair<double, double> within,
                     double* offsets);

} // namespace gr::sinecross::dsp
