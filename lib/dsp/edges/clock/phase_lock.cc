// SPDX-License-Identifier: GPL-3.0-or-later
#include "phase_lock.h"

#include "lock_search.h"

#include <cmath>
#include <utility>

namespace gr::sinecross::dsp
{

namespace
{

using grade = phase_estimate::grade;

// The mean of a hop's offsets moves with the signal, so it steers only after the exact
// estimates have failed this often.
constexpr int most_hops_unmeasured = 2;

constexpr int64_t owners_kept = 2048; // for the learner's segments, and to measure again

} // namespace

std::optional<phase_curve> phase_lock::first_line(const std::vector<cluster>& crossings) const
{
    return strongest_line(crossings, d_timing);
}

void phase_lock::start(const phase_curve& line, const sample_queue<cluster>& clusters)
{
    run_follower::start(line, clusters);
    d_estimates.clear();
    d_tried.clear();
    d_hops_unmeasured = 0;
    d_measured = d_on_estimate = false;
}

void phase_lock::steer(const hop& latest)
{
    const phase_estimate rough = rough_estimate(latest);
    // Within 8 crossings of each other, the two windows would give the same estimate twice.
    if (!d_measured && latest.window > latest.earliest + 8) {
        steer_by_window(latest.earliest); // so that a run's start has an estimate of its own
    }
    d_measured = d_measured || latest.window >= latest.earliest;
    const bool is_exact = d_measured && latest.fitting > 0 && steer_by_window(latest.window);
    d_hops_unmeasured = is_exact ? 0 : d_hops_unmeasured + 1;
    if (latest.fitting >= fewest_edges) {
        d_estimates.push_back(rough);
        if (d_hops_unmeasured > most_hops_unmeasured) {
            filter_loop(rough, rough_gains);
            d_on_estimate = false;
        }
    }
    d_owners.drop_before(latest.window - (d_model->reference().is_ideal() ? 2 : owners_kept));
}

//! From the mean of the hop's offsets.
phase_estimate phase_lock::rough_estimate(const hop& latest) const
{
    const double count = std::max(static_cast<double>(latest.fitting), 1.0);
    const double position = (latest.crossing_sum + latest.offset_sum) / count;
    const double ticks = std::round((position - d_line.powers[0]) / d_line.powers[1]);
    return {(latest.first_cluster + latest.end_cluster) / 2,
            d_line.anchor + static_cast<int64_t>(ticks),
            d_line.base,
            d_line.position(ticks) - latest.offset_sum / count,
            count,
            grade::rough};
}

bool phase_lock::steer_by_window(int64_t first_crossing)
{
    d_tried.push_back({first_crossing, *d_owners.at(d_owners.end() - 1), d_line});
    const auto found = measure(first_crossing);
    if (found) {
        d_estimates.push_back(*found);
        filter_loop(*found, std::exchange(d_on_estimate, true) ? exact_gains : first_gains);
    }
    return found.has_value();
}

void phase_lock::filter_loop(const phase_estimate& estimate, loop_gains gains)
{
    const double elapsed = std::max(ticks_between(d_line.anchor, estimate.time),
                                    d_timing.clock.rate_baseline_crossings * d_timing.period);
    d_line = anchored_at(d_line, estimate.time);
    const double error =
        static_cast<double>(estimate.base - d_line.base) + estimate.position - d_line.powers[0];
    d_line.powers[0] += gains.alpha * error;
    d_line.powers[1] += gains.beta * error / elapsed;
}

void phase_lock::follow_model(const model_change& change)
{
    d_model_has_changed = d_model_has_changed || change.is_large;
    d_on_estimate = d_on_estimate && !change.is_large; // the next step is no error of the rate
    run_follower::follow_model(change);
    for (phase_estimate& estimate : d_estimates) {
        estimate.position += estimate.how == grade::rough ? 0 : change.phase_shift;
    }
}

//! With another model, the same edges give another phase.
void phase_lock::measure_again()
{
    const phase_curve latest = d_line;
    const auto is_measured = [](const phase_estimate& each) {
        return each.how != grade::rough;
    };
    d_estimates.erase(std::remove_if(d_estimates.begin(), d_estimates.end(), is_measured),
                      d_estimates.end());
    for (const tried_window& each : d_tried) {
        d_line = each.line;
        const bool is_kept = each.first_crossing >= d_owners.begin();
        if (const auto found = is_kept ? measure(each.first_crossing) : std::nullopt) {
            d_estimates.push_back(*found);
        }
    }
    std::stable_sort(d_estimates.begin(), d_estimates.end(),
                     [](const phase_estimate& first, const phase_estimate& second) {
                         return first.cluster < second.cluster;
                     });
    d_line = latest;
}

phase_fit phase_lock::fit(tick time, int64_t first_cluster, int64_t oldest)
{
    while (!d_tried.empty() && d_tried.front().cluster < oldest) {
        d_tried.pop_front();
    }
    if (std::exchange(d_model_has_changed, false)) {
        measure_again();
    }
    while (!d_estimates.empty() && d_estimates.front().cluster < oldest) {
        d_estimates.pop_front();
    }
    return fit_phase(d_estimates, anchored_at(d_line, time), first_cluster, d_timing);
}

} // namespace gr::sinecross::dsp
