// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "run_follower.h"

namespace gr::sinecross::dsp
{

/*!
 * A second-order phase-locked loop, for a reference that runs free of the timer.
 *
 * Its oscillator is the line p(t) = p0 + r (t - t0), with p in crossings and t in ticks. At
 * each hop the phase detector finds the line's error e, in crossings,
 * a time T after the last one:
 *
 *     p0 <- p0 + alpha e        r <- r + beta e / T
 *
 * Both gains are pure numbers. From hop to hop, an error decays with the roots of
 * z^2 - (2 - alpha - beta) z + (1 - alpha). The output does not use this causal line, but a
 * smoothing fit through the estimates.
 */
class phase_lock final : public run_follower
{
public:
    using run_follower::run_follower;

    std::optional<phase_curve> first_line(const std::vector<cluster>& crossings) const override;
    void start(const phase_curve& line, const sample_queue<cluster>& clusters) override;
    phase_fit fit(tick time, int64_t first_cluster, int64_t oldest) override;
    void follow_model(const model_change& change) override;

private:
    struct loop_gains {
        double alpha; //!< the share of the error that goes into the phase
        double beta;  //!< the share that goes into the rate, in crossings per hop
    };

    //! The roots are 0 and 0.6: the rate settles in five hops, without ringing.
    static constexpr loop_gains exact_gains{1, 0.4};

    //! For a line that has no exact estimate behind it, and so no error of its rate to show.
    static constexpr loop_gains first_gains{1, 0};

    //! The roots are 0.7 +- 0.1j, which averages the signal out over several hops.
    static constexpr loop_gains rough_gains{0.5, 0.1};

    //! Where the phase detector has been asked, whether or not it had an answer.
    struct tried_window {
        int64_t first_crossing;
        int64_t cluster; //!< the index of one near it
        phase_curve line;
    };

    void steer(const hop& latest) override;
    bool steer_by_window(int64_t first_crossing);
    phase_estimate rough_estimate(const hop& latest) const;
    void filter_loop(const phase_estimate& estimate, loop_gains gains);
    void measure_again();

    std::deque<phase_estimate> d_estimates;
    std::deque<tried_window> d_tried;
    bool d_model_has_changed = false; // since the estimates were measured
    int d_hops_unmeasured = 0;
    bool d_measured = false;
    bool d_on_estimate = false; // whether the line goes through an exact estimate
};

} // namespace gr::sinecross::dsp
