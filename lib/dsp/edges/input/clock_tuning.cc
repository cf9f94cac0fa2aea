// SPDX-License-Identifier: GPL-3.0-or-later
#include "clock_tuning.h"

#include <stdexcept>

namespace gr::sinecross::dsp
{

clock_tuning clock_tuning::free_running()
{
    clock_tuning tuning;
    tuning.hop_edges = 16;
    tuning.piece_edges = 32;
    tuning.first_reach_edges = 1024;
    tuning.search_edges = 128;
    tuning.rate_baseline_crossings = 16;
    tuning.narrows_fit = true;
    tuning.segment_terms = 6; // follows 1 % of wander over 4,000 crossings
    return tuning;
}

clock_tuning clock_tuning::locked()
{
    clock_tuning tuning;
    tuning.hop_edges = 8;
    tuning.piece_edges = tuning.longest_piece_edges = 16;
    tuning.fit_reach_edges = 8;
    tuning.first_reach_edges = 96;
    tuning.search_edges = 32;
    tuning.history_edges = 256;
    tuning.segment_terms = 0;
    return tuning;
}

clock_tuning clock_tuning::named(const std::string& name)
{
    if (name != "steady" && name != "free") {
        throw std::invalid_argument("clock is '" + name +
                                    "'; it must be steady, free, or empty for the circuit's "
                                    "usual one");
    }
    return name == "free" ? free_running() : clock_tuning{};
}

} // namespace gr::sinecross::dsp
