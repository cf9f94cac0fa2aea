// SPDX-License-Identifier: GPL-3.0-or-later
#include "timer_lock.h"

#include <cmath>

namespace gr::sinecross::dsp
{

namespace
{

// The mean of so many estimates of the delay is far below the noise. A model with a shape has
// its hysteresis for that.
constexpr int delay_estimates = 32;

// After that, a rate that may have been rounded is checked now and then.
constexpr int hops_to_check = 16;
constexpr double most_slide = 0.01; // crossings

} // namespace

timer_lock::timer_lock(const edge_timing& timing, const edge_model& model)
    : run_follower(timing, model),
      d_wanted_delay_estimates(model.has_shape() ? 0 : delay_estimates)
{
}

//! The reference turns at whole half periods of the timer. Only its polarity is unknown.
std::optional<phase_curve> timer_lock::first_line(const std::vector<cluster>& crossings) const
{
    const tick anchor = crossings.front().time;
    const auto turns = static_cast<double>(
        std::fmod(static_cast<long double>(anchor) / d_timing.period, 2.0L));
    phase_curve line{
        anchor, 0, {turns + d_timing.locked_phase.value() - 0.5, 1 / d_timing.period, 0, 0}};
    double distance = 0;
    for (const cluster& each : crossings) {
        const double position = line.position(d_timing.since(anchor, each));
        distance += std::abs(position - static_cast<double>(crossing_at(position, each.rising,
                                                                        d_timing.has_levels)));
    }
    line.powers[0] += 2 * distance > static_cast<double>(crossings.size()) ? 1 : 0;
    return line;
}

void timer_lock::start(const phase_curve& line, const sample_queue<cluster>& clusters)
{
    run_follower::start(line, clusters);
    d_delay_estimates = 0;
}

void timer_lock::steer(const hop& latest)
{
    const bool is_due = d_delay_estimates < d_wanted_delay_estimates ||
                        (d_timing.may_slide && d_hops++ % hops_to_check == 0);
    if (is_due && latest.window >= latest.earliest && latest.fitting > 0) {
        if (const auto found = measure(latest.window)) {
            take(*found);
        }
    }
    d_line = anchored_at(d_line, clusters().at(latest.end_cluster - 1)->time);
    d_owners.drop_before(latest.window - 2);
}

void timer_lock::take(const phase_estimate& found)
{
    if (d_delay_estimates < d_wanted_delay_estimates) { // the line follows their running mean
        d_line = anchored_at(d_line, found.time);
        const double error =
            static_cast<double>(found.base - d_line.base) + found.position - d_line.powers[0];
        d_line.powers[0] += 1.0 / ++d_delay_estimates * error;
    } else {
        const double error =
            found.position - d_line.position(ticks_between(d_line.anchor, found.time));
        d_slides = std::abs(error) > most_slide ? d_slides + 1 : 0;
    }
}

phase_fit timer_lock::fit(tick time, int64_t /*first_cluster*/, int64_t /*oldest*/)
{
    return {anchored_at(d_line, time), true, clusters().end(), std::nullopt};
}

} // namespace gr::sinecross::dsp
