// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/edges/input/diagnosis.h"
#include "dsp/edges/input/edge.h"

#include <vector>

namespace gr::sinecross::dsp
{

//! Why no lock was found on these clusters. \p whose is "" or "reference ".
diagnosis explain_no_lock(const std::vector<cluster>& clusters, const edge_timing& timing,
                          const std::string& whose);

} // namespace gr::sinecross::dsp
