// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "run_follower.h"

namespace gr::sinecross::dsp
{

//! For a timer that makes the reference too. The rate is exact, and the edges tell only which
//! way the reference turns, and the comparator's delay.
class timer_lock final : public run_follower
{
public:
    timer_lock(const edge_timing& timing, const edge_model& model);

    std::optional<phase_curve> first_line(const std::vector<cluster>& crossings) const override;
    void start(const phase_curve& line, const sample_queue<cluster>& clusters) override;
    phase_fit fit(tick time, int64_t first_cluster, int64_t oldest) override;

    //! Whether the reference has moved against the timer after all.
    bool slides() const { return d_slides > 4; }

private:
    void steer(const hop& latest) override;
    void take(const phase_estimate& found);

    int d_wanted_delay_estimates;
    int d_delay_estimates = 0;
    int64_t d_hops = 0;
    int d_slides = 0; // checks in a row that failed
};

} // namespace gr::sinecross::dsp
