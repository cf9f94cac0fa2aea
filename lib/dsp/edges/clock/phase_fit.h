// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/edges/input/edge.h"

#include <deque>
#include <optional>

namespace gr::sinecross::dsp
{

//! One measurement of the reference's position.
struct phase_estimate {
    enum class grade : uint8_t {
        rough,   //!< the mean of some offsets
        chatter, //!< by the phase detector, on the first edges of clusters
        exact
    };

    int64_t cluster; //!< the index of one near it
    tick time;
    int64_t base;
    double position; //!< from crossing `base`
    double weight;
    grade how;
};

//! The phase jumped somewhere between these two clusters.
struct phase_step {
    int64_t before;
    std::optional<int64_t> after; //!< none if no later estimates agree with each other
};

struct phase_fit {
    phase_curve curve;
    bool exact;
    int64_t last_cluster; //!< of the last estimate used
    std::optional<phase_step> step;
    int64_t width = 0; //!< estimates over which a wandering clock was seen to fit a cubic
};

/*!
 * A smooth curve through the best \p estimates, from those that lead on from \p first_cluster
 * without a jump. It takes its anchor from \p line,
 * and its rate too if there is only one estimate.
 */
phase_fit fit_phase(const std::deque<phase_estimate>& estimates, const phase_curve& line,
                    int64_t first_cluster, const edge_timing& timing);

} // namespace gr::sinecross::dsp
