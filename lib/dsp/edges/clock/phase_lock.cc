// SPDX-License-Identifier: GPL-3.0-or-later
#include "phase_lock.h"

#include "ordinary_run.h"

#include <cmath>
#include <numeric>
#include <utility>

namespace gr::sinecross::dsp
{
namespace
{

using grade = phase_estimate::grade;

// An edge of noise fits its polarity's range by chance, up to three times in four. Fewer than
// four misfits may be one glitch and the edges that it displaced.
constexpr int64_t fewest_misfits = 4;
constexpr int64_t fits_to_a_misfit = 3;

// With fewer edges than one in so many crossings, a line at a wrong rate fits as well.
constexpr int64_t sparsest = 10;

// The mean of a hop's offsets moves with the signal, so it steers only after the exact
// estimates have failed this often, and with gains that average over several hops.
constexpr int most_hops_unmeasured = 2;
constexpr double rough_phase_gain = 0.5;
constexpr double rough_rate_gain = 0.1;

// The loop filter is proportional plus integral. With a phase gain of 1, the rate settles in
// five hops, without ringing.
constexpr double exact_rate_gain = 0.4;

// A timer that makes the reference leaves only the comparator's delay to measure. The mean of
// so many estimates is far below the noise. A model with a shape has its hysteresis for that.
constexpr int delay_estimates = 32;

// After that, a rate that may have been rounded is checked now and then.
constexpr int hops_to_check = 16;
constexpr double most_slide = 0.01; // crossings

constexpr int64_t owners_kept = 2048; // for the learner's segments, and to measure again
constexpr int64_t most_chatter_left_out = 16; // as one edge in so many

//! The same line, anchored at \p time.
phase_curve moved(const phase_curve& line, tick time)
{
    const double position = line.position(ticks_between(line.anchor, time));
    const auto whole = 2 * static_cast<int64_t>(std::floor(position / 2));
    return {
        time, line.base + whole, {position - static_cast<double>(whole), line.powers[1], 0, 0}};
}

} // namespace

phase_lock::phase_lock(const edge_timing& timing, const edge_model& model)
    : d_timing(timing), d_detector(timing.bt, model), d_model(&model),
      d_wanted_delay_estimates(model.has_shape() ? 0 : delay_estimates),
      d_offsets(d_detector.size() + max_lanes)
{
}

void phase_lock::start(const phase_curve& line, const sample_queue<cluster>& clusters)
{
    d_clusters = &clusters;
    d_line = line;
    d_first_crossing = line.base;
    d_owners = sample_queue<int64_t>(line.base - 2);
    d_estimates.clear();
    d_tried.clear();
    d_hops_unmeasured = d_delay_estimates = 0;
    d_measured = d_on_estimate = d_pads_segment = false;
}

bool phase_lock::follow(const sample_queue<cluster>& clusters, int64_t first, int64_t end)
{
    const edge_timing timing = d_timing;
    const phase_curve line = d_line;
    const int64_t first_crossing = d_owners.end();
    const double last_position =
        line.position(timing.since(line.anchor, *clusters.at(end - 1)));
    const int64_t room =
        std::max<int64_t>(line.base + nearest_whole(last_position) + 3 - first_crossing, 0);
    d_owners.append(room, no_cluster);
    int64_t* owners = d_owners.at(first_crossing);

    const int64_t own = first_crossing - line.base;
    d_offsets.resize(std::max<size_t>(d_offsets.size(), end - first + max_lanes));
    int64_t next = ordinary_run(clusters.at(first), std::min(end - first, room), timing, line,
                                own, {-0.5, 0.5}, d_offsets.data());
    std::iota(owners, owners + next, first);
    int64_t fitting = next;
    int64_t misfits = 0;
    int64_t paused = 0; // crossings between bursts
    double offset_sum = std::reduce(d_offsets.begin(), d_offsets.begin() + next);
    double crossing_sum = static_cast<double>(next * (2 * own + next - 1)) / 2;
    for (int64_t i = first + next; i < end; i++) {
        const cluster& each = *clusters.at(i);
        if (each.what != cluster::kind::crossing) {
            misfits += each.what == cluster::kind::noise ? 1 : 0;
            continue;
        }
        const double ticks = timing.since(line.anchor, each);
        const double position = line.powers[0] + line.powers[1] * ticks;
        const int64_t index = crossing_at(position, each.rising, timing.has_levels);
        const double offset = position - static_cast<double>(index);
        const int64_t place = line.base + index - first_crossing;
        if (std::abs(offset) >= widest_offset || place < next) {
            misfits++;
            if (std::abs(offset) < widest_offset &&
                first_crossing + place >= d_owners.begin()) {
                owners[place] = no_cluster;
            }
            continue;
        }
        owners[place] = i;
        paused += place - next > burst_gap ? place - next : 0;
        next = place + 1;
        fitting++;
        offset_sum += offset;
        crossing_sum += static_cast<double>(index);
    }
    d_owners.drop_from(first_crossing + next);
    if ((misfits >= fewest_misfits && fits_to_a_misfit * misfits > fitting) ||
        (fitting >= fewest_edges && sparsest * fitting < next - paused)) {
        return false;
    }

    const int64_t window = d_owners.end() - d_detector.size();
    const int64_t earliest = d_owners.begin() + 2;
    if (timing.locked_phase) {
        const bool due = d_delay_estimates < d_wanted_delay_estimates ||
                         (timing.may_slide && d_hops++ % hops_to_check == 0);
        if (window >= earliest && next > 0 && due) {
            estimate_delay(clusters, window);
        }
        d_line = moved(d_line, clusters.at(end - 1)->time);
        d_owners.drop_before(window - 2);
        return true;
    }
    // Within 8 crossings of each other, the two windows would give the same estimate twice.
    if (!d_measured && window > earliest + 8) {
        measure(clusters, earliest); // so that a run's start rests on an estimate of its own
    }
    d_measured = d_measured || window >= earliest;
    d_hops_unmeasured =
        d_measured && next > 0 && measure(clusters, window) ? 0 : d_hops_unmeasured + 1;
    if (fitting >= fewest_edges) {
        const auto count = static_cast<double>(fitting);
        const double ticks =
            std::round(((crossing_sum + offset_sum) / count - line.powers[0]) / line.powers[1]);
        const phase_estimate rough{(first + end) / 2,
                                   line.anchor + static_cast<int64_t>(ticks),
                                   line.base,
                                   line.position(ticks) - offset_sum / count,
                                   count,
                                   grade::rough};
        d_estimates.push_back(rough);
        if (d_hops_unmeasured > most_hops_unmeasured) {
            filter_loop(rough, rough_phase_gain, rough_rate_gain);
            d_on_estimate = false;
        }
    }
    d_owners.drop_before(window - (d_model->reference().is_ideal() ? 2 : owners_kept));
    return true;
}

//! Against the line, or NaN if the crossing has no edge.
inline double phase_lock::offset_of(const sample_queue<cluster>& clusters,
                                    int64_t crossing) const
{
    const int64_t owner = *d_owners.at(crossing);
    if (owner < clusters.begin()) {
        return NAN;
    }
    const double ticks = d_timing.since(d_line.anchor, *clusters.at(owner));
    return d_line.powers[0] + d_line.powers[1] * ticks -
           static_cast<double>(crossing - d_line.base);
}

void phase_lock::estimate_delay(const sample_queue<cluster>& clusters, int64_t window)
{
    if (measure(clusters, window, grade::exact) || measure(clusters, window, grade::chatter)) {
        const phase_estimate& found = d_estimates.back();
        if (d_delay_estimates < d_wanted_delay_estimates) {
            filter_loop(found, 1.0 / ++d_delay_estimates, 0);
        } else {
            const double error =
                found.position - d_line.position(ticks_between(d_line.anchor, found.time));
            d_slides = std::abs(error) > most_slide ? d_slides + 1 : 0;
        }
        d_estimates.clear();
    }
}

bool phase_lock::read(int64_t first, int count, double* offsets)
{
    if (!d_clusters ||
        (first + count > d_owners.end() && !std::exchange(d_pads_segment, false))) {
        return false;
    }
    const sample_queue<cluster>& clusters = *d_clusters;
    const int64_t begin = std::clamp(first, d_owners.begin(), d_owners.end());
    const int64_t end = std::clamp(first + count, begin, d_owners.end());
    const auto chatters = [&](int64_t owner) {
        return owner >= clusters.begin() && clusters.at(owner)->width > 0;
    };
    // If many crossings chatter, the first edge of each is used.
    const bool leaves_out =
        most_chatter_left_out * std::count_if(d_owners.at(begin), d_owners.at(end), chatters) <
        count;
    std::fill_n(offsets, count, NAN);
    for (int64_t crossing = std::max(begin, first); crossing < end; crossing++) {
        const double offset = offset_of(clusters, crossing);
        // The range of a model with a shape may itself be wrong.
        const bool covered = d_model->has_shape() || d_model->covers(crossing, offset);
        if (covered && !(leaves_out && chatters(*d_owners.at(crossing)))) {
            offsets[crossing - first] = offset;
        }
    }
    return true;
}

void phase_lock::follow_model(const model_change& change)
{
    d_model_has_changed = d_model_has_changed || change.is_large;
    d_on_estimate = d_on_estimate && !change.is_large; // the next step is no error of the rate
    d_line.powers[0] += change.phase_shift;
    for (phase_estimate& estimate : d_estimates) {
        estimate.position += estimate.how == grade::rough ? 0 : change.phase_shift;
    }
}

//! With another model, the same edges give another phase.
void phase_lock::measure_again(const sample_queue<cluster>& clusters)
{
    const phase_curve latest = d_line;
    const auto is_measured = [](const phase_estimate& each) {
        return each.how != grade::rough;
    };
    d_estimates.erase(std::remove_if(d_estimates.begin(), d_estimates.end(), is_measured),
                      d_estimates.end());
    for (const tried_window& each : d_tried) {
        d_line = each.line;
        if (each.first_crossing >= d_owners.begin() &&
            !measure(clusters, each.first_crossing, grade::exact)) {
            measure(clusters, each.first_crossing, grade::chatter);
        }
    }
    std::stable_sort(d_estimates.begin(), d_estimates.end(),
                     [](const phase_estimate& first, const phase_estimate& second) {
                         return first.cluster < second.cluster;
                     });
    d_line = latest;
}

bool phase_lock::measure(const sample_queue<cluster>& clusters, int64_t first_crossing)
{
    d_tried.push_back({first_crossing, *d_owners.at(d_owners.end() - 1), d_line});
    if (!measure(clusters, first_crossing, grade::exact) &&
        !measure(clusters, first_crossing, grade::chatter)) {
        return false;
    }
    filter_loop(d_estimates.back(), 1, d_on_estimate ? exact_rate_gain : 0);
    d_on_estimate = true;
    return true;
}

bool phase_lock::measure(const sample_queue<cluster>& clusters, int64_t first_crossing,
                         grade how)
{
    const int size = d_detector.size();
    const int64_t* owners = d_owners.at(first_crossing);
    const auto first = static_cast<double>(first_crossing - d_line.base);
    int64_t middle = no_cluster;
    bool any_wide = false;
    auto usable =
        static_cast<int>(owners[0] < clusters.begin()
                             ? 0
                             : ordinary_run(clusters.at(owners[0]),
                                            std::min<int64_t>(size, clusters.end() - owners[0]),
                                            d_timing, d_line, first_crossing - d_line.base,
                                            {-0.5, 0.5}, d_offsets.data()));
    usable = owners[size - 1] == owners[0] + size - 1 && usable == size ? size : 0;
    middle = usable > 0 ? owners[size / 2] : middle;
    for (int k = usable; k < size; k++) {
        d_offsets[k] = NAN;
        if (owners[k] < clusters.begin()) {
            continue;
        }
        const cluster& each = *clusters.at(owners[k]);
        any_wide = any_wide || each.width > 0;
        if (each.width == 0 || how == grade::chatter) {
            d_offsets[k] = offset_of(clusters, first_crossing + k);
            middle = k <= size / 2 ? owners[k] : middle;
            usable++;
        }
    }
    // Each missing edge lets more signal leak through the filter. With a quarter missing, the
    // measurement is useless.
    if (4 * usable < 3 * size || (how == grade::chatter && !any_wide)) {
        return false;
    }
    const auto reading = d_detector.read(d_offsets.data(), first_crossing);
    if (!reading) {
        return false;
    }
    const double ticks =
        std::round((first + reading->place - d_line.powers[0]) / d_line.powers[1]);
    d_estimates.push_back({middle, d_line.anchor + static_cast<int64_t>(ticks), d_line.base,
                           d_line.position(ticks) + reading->shift, reading->weight, how});
    return true;
}

void phase_lock::filter_loop(const phase_estimate& estimate, double phase_gain,
                             double rate_gain)
{
    const double elapsed = std::max(ticks_between(d_line.anchor, estimate.time),
                                    d_timing.clock.rate_baseline_crossings * d_timing.period);
    d_line = moved(d_line, estimate.time);
    const double error =
        static_cast<double>(estimate.base - d_line.base) + estimate.position - d_line.powers[0];
    d_line.powers[0] += phase_gain * error;
    d_line.powers[1] += rate_gain * error / elapsed;
}

phase_fit phase_lock::fit(const sample_queue<cluster>& clusters, tick time,
                          int64_t first_cluster, int64_t oldest)
{
    if (d_timing.locked_phase) {
        return {moved(d_line, time), true, clusters.end(), std::nullopt};
    }
    while (!d_tried.empty() && d_tried.front().cluster < oldest) {
        d_tried.pop_front();
    }
    if (std::exchange(d_model_has_changed, false)) {
        measure_again(clusters);
    }
    while (!d_estimates.empty() && d_estimates.front().cluster < oldest) {
        d_estimates.pop_front();
    }
    return fit_phase(d_estimates, moved(d_line, time), first_cluster, d_timing);
}

} // namespace gr::sinecross::dsp
