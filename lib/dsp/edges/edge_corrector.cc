// SPDX-License-Identifier: GPL-3.0-or-later
#include "edge_corrector.h"

#include "dsp/base/reference_sine.h"

namespace gr::sinecross::dsp
{

edge_corrector::edge_corrector(const edge_settings& chosen)
    : d_settings(chosen), d_knows_phase(chosen.knows_phase()), d_model(chosen.model()),
      d_values(chosen.sine().bt(), d_model.reference().reach())
{
    if (d_model.has_shape() || (chosen.calibration && chosen.adapt)) {
        d_follower.emplace(d_model, drift_follower::settings{chosen.sine().bt(), d_knows_phase,
                                                             chosen.adapt, chosen.resolution(),
                                                             chosen.swing});
    }
    if (d_follower && chosen.time_constant > 0) {
        d_follower->start_from(chosen.time_constant * chosen.crossing_rate);
    }
}

void edge_corrector::start(int64_t first)
{
    const double bt = d_settings.sine().bt();
    const double reach = d_model.reference().reach();
    d_monitor.emplace(bt, reach, d_settings.amplitude, d_settings.resolution(), first,
                      !d_settings.locked);
    d_terms.restart(first);
    if (!d_settings.times_only && (!d_model.reference().is_ideal() || d_settings.zero != 0)) {
        d_ideal.emplace(bt, reach, d_settings.amplitude, first);
        d_terms.restart(first - d_values.reach());
        d_terms.add_missing(d_values.reach());
    }
    if (d_follower && d_knows_phase) {
        d_follower->restart(first);
    }
    if (!waits_to_learn()) {
        d_learnt_from = first;
    }
}

void edge_corrector::catch_up(int64_t first, int64_t shift)
{
    if (first > end()) {
        d_earlier.emplace_back(first, d_model);
    }
    d_model = d_follower.value().model();
    d_model.renumber(shift);
    d_unsettled = d_follower.value().is_unsettled();
    if (!d_learnt_from && d_follower.value().learnt()) {
        d_learnt_from = end();
    }
}

void edge_corrector::take(crossing_slots& slots)
{
    for (const bool feeds_follower = d_follower && d_knows_phase;;) {
        const int64_t final_end =
            feeds_follower ? slots.settle(d_follower->window_end()) : slots.settle();
        if (d_unsettled && final_end > end()) {
            d_monitor.value().unsettled.add({end(), final_end});
        }
        extend_terms(slots.offsets(), final_end);
        if (!feeds_follower || final_end < d_follower->window_end()) {
            break;
        }
        d_follower->learn(slots.offsets().at(d_follower->window_begin()));
        catch_up(end(), 0);
    }
    slots.drop_before(end());
}

void edge_corrector::extend_terms(const sample_queue<double>& offsets, int64_t until)
{
    while (end() < until) {
        while (!d_earlier.empty() && d_earlier.front().first <= end()) {
            d_earlier.pop_front();
        }
        const bool is_latest = d_earlier.empty();
        const int64_t count =
            (is_latest ? until : std::min(until, d_earlier.front().first)) - end();
        if (!d_ideal) {
            d_terms.offset.append(offsets.at(end()), count, 1);
        } else if (d_learnt_from) {
            (is_latest ? d_model : d_earlier.front().second)
                .extend(d_terms, offsets.at(end()), count);
        } else {
            d_terms.add_missing(count);
        }
    }
}

//! Gives the monitor the signal's value at each edge.
void edge_corrector::find_values()
{
    guard_monitor& monitor = d_monitor.value();
    const int64_t first = monitor.values.end();
    // Only the signal's slope needs the edges that follow.
    const int64_t margin = d_ideal && d_terms.slope_end > first ? d_values.reach() : 0;
    const double* latest = d_terms.offset.at(end());
    const bool has_gaps =
        std::any_of(latest - margin, latest, [](double each) { return std::isnan(each); });
    const int64_t ahead = margin > 0 ? d_values.reach(has_gaps) : 0;
    const int64_t count = end() - ahead - first;
    if (count <= 0) {
        return;
    }
    float* offsets = monitor.offsets.extend(count);
    float* values = monitor.values.extend(count);
    std::copy_n(d_terms.offset.at(first), count, offsets);
    if (!d_ideal) {
        crossing_values(offsets, count, first, static_cast<float>(d_settings.amplitude),
                        values);
        return;
    }
    d_found.resize(margin + count + ahead);
    d_values.find(d_terms, first - margin, margin + count + ahead, d_found.data());
    std::transform(&d_found[margin], &d_found[margin] + count, values,
                   [zero = d_settings.zero](double value) { return value - zero; });
    d_terms.drop_before(first + count - d_values.reach());
}

void edge_corrector::run(int64_t stream_end, sample_queue<double>& out, index_spans& doubtful)
{
    guard_monitor& monitor = d_monitor.value();
    int64_t checked_end = end();
    if (!d_settings.times_only) {
        find_values();
        checked_end = monitor.run(doubtful);
        d_outliers += static_cast<int64_t>(monitor.outliers().size());
    }
    if (d_ideal) {
        const int64_t first = std::min(d_ideal->end(), checked_end);
        d_ideal->run({monitor.offsets.at(first), monitor.values.at(first)}, checked_end,
                     stream_end, out);
    } else {
        for (const int64_t index : monitor.outliers()) {
            *d_terms.offset.at(index) = NAN;
        }
        out.append(d_terms.offset.at(out.end()), std::min(checked_end, stream_end) - out.end(),
                   1);
        d_terms.offset.drop_before(out.end());
    }
    monitor.drop_before(checked_end);
}

} // namespace gr::sinecross::dsp
