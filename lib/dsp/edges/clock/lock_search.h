// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/edges/input/edge.h"

#include <optional>
#include <vector>

namespace gr::sinecross::dsp
{

//! In nominal periods after the first.
std::vector<double> times_of(const std::vector<cluster>& clusters, const edge_timing& timing);

//! Crossings per nominal period, to about 1 %, despite missed edges.
double rough_rate(const std::vector<cluster>& crossings, const edge_timing& timing);

//! Whether these crossings come about as often as they should.
bool is_worth_a_search(const std::vector<cluster>& crossings, const edge_timing& timing);

//! From the strongest line in the crossings' spectrum, if it is within 2 % of the nominal rate.
std::optional<phase_curve> strongest_line(const std::vector<cluster>& crossings,
                                          const edge_timing& timing);

bool most_fit(const std::vector<cluster>& crossings, const phase_curve& line,
              const edge_timing& timing);

} // namespace gr::sinecross::dsp
