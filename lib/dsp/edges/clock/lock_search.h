// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/edges/input/diagnosis.h"
#include "dsp/edges/input/edge.h"

#include <optional>
#include <string>
#include <vector>

namespace gr::sinecross::dsp
{

//! A straight line that numbers these crossings, if one lies within 2 % of the nominal rate.
std::optional<phase_curve> search_lock(const std::vector<cluster>& crossings,
                                       const edge_timing& timing);

//! Why no lock was found on these clusters. \p whose is "" or "reference ".
diagnosis explain_no_lock(const std::vector<cluster>& clusters, const edge_timing& timing,
                          const std::string& whose);

} // namespace gr::sinecross::dsp
