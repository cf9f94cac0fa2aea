// SPDX-License-Identifier: GPL-3.0-or-later
#include "edge_corrector.h"

#include "dsp/base/gap_marks.h"
#include "dsp/base/reference_sine.h"

namespace gr::sinecross::dsp
{

edge_corrector::edge_corrector(const edge_settings& chosen, const edge_model& start,
                               int64_t first)
    : d_settings(chosen), d_latest{start, INFINITY},
      d_values(chosen.sine().bt(), start.reference().reach()),
      d_monitor(chosen.sine().bt(), start.reference().reach(), chosen.amplitude,
                chosen.resolution(), first, !chosen.locked)
{
    if (circuit_check::applies_to(d_settings)) {
        d_check.emplace(d_settings, first);
    }
    d_terms.restart(first);
    if (!d_settings.times_only && (!model().reference().is_ideal() || d_settings.zero != 0)) {
        d_is_corrected = true;
        d_terms.restart(first - d_values.reach());
        d_terms.add_missing(d_values.reach());
    }
}

void edge_corrector::adopt(const edge_model& model, double doubtful_level, int64_t first)
{
    if (first > end()) {
        d_earlier.emplace_back(first, d_latest);
    }
    d_latest = {model, doubtful_level};
}

void edge_corrector::take(crossing_slots& slots, int64_t until)
{
    while (end() < until) {
        while (!d_earlier.empty() && d_earlier.front().first <= end()) {
            d_earlier.pop_front();
        }
        const bool is_latest = d_earlier.empty();
        const int64_t first = end();
        const int64_t count =
            (is_latest ? until : std::min(until, d_earlier.front().first)) - first;
        if (d_is_corrected) {
            const adopted_model& own = is_latest ? d_latest : d_earlier.front().second;
            if (!d_ideal) { // only now is the reference's peak known
                d_ideal.emplace(d_settings.sine(), own.model.reference().reach(),
                                own.model.peak(), first);
            }
            own.model.extend(d_terms, slots.offsets().at(first), count);
            mark_uncertain(first, own.doubtful_level);
        } else {
            d_terms.offset.append(slots.offsets().at(first), count, 1);
        }
    }
    slots.drop_before(end());
}

void edge_corrector::mark_uncertain(int64_t first, double level)
{
    constexpr int64_t held = 128; // so that a signal's zero crossings do not break a mark up
    for (int64_t k = level < 2 * d_settings.amplitude ? first : end(); k < end(); k++) {
        if (std::abs(*d_terms.value.at(k)) > level) {
            doubtful.add({k, k + held});
            d_uncertain_count += k + held - std::max(k, d_uncertain_end);
            d_uncertain_end = k + held;
        }
    }
}

//! Gives the monitor the signal's value at each edge.
void edge_corrector::find_values()
{
    const int64_t first = d_monitor.values.end();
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
    float* offsets = d_monitor.offsets.extend(count);
    float* values = d_monitor.values.extend(count);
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

void edge_corrector::run(int64_t stream_end, sample_queue<double>& out)
{
    int64_t checked_end = end();
    if (!d_settings.times_only) {
        find_values();
        checked_end = d_monitor.run(doubtful);
        d_outliers += static_cast<int64_t>(d_monitor.outliers().size());
    }
    if (d_check) {
        for (const int64_t index : d_monitor.rises()) {
            d_check->request(index);
        }
        checked_end = d_check->run(d_monitor.offsets, checked_end, doubtful);
    }
    if (d_ideal) {
        const int64_t first = std::min(d_ideal->end(), checked_end);
        d_ideal->run({d_monitor.offsets.at(first), d_monitor.values.at(first)}, checked_end,
                     stream_end, out, doubtful);
    } else {
        for (const int64_t index : d_monitor.outliers()) {
            *d_terms.offset.at(index) = nan_of(gap_mark::dropout);
        }
        out.append(d_terms.offset.at(out.end()), std::min(checked_end, stream_end) - out.end(),
                   1);
        d_terms.offset.drop_before(out.end());
    }
    d_monitor.drop_before(d_check ? d_check->first_needed(checked_end) : checked_end);
}

} // namespace gr::sinecross::dsp
