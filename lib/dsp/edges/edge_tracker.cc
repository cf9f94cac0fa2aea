// SPDX-License-Identifier: GPL-3.0-or-later
#include "edge_tracker.h"

#include "dsp/base/checks.h"
#include "dsp/base/limits.h"

#include <cmath>
#include <stdexcept>

namespace gr::sinecross::dsp
{
namespace
{

constexpr double default_chatter = 0.1; // crossing periods
constexpr int64_t fill_step = 1024;
constexpr int64_t cause_reach = 48; // how far a gap may start before what caused it

edge_timing checked_timing(const edge_tracker::settings& chosen)
{
    const double rate = chosen.sine.crossing_rate;
    check_band(chosen.sine.bandwidth, rate);
    check_amplitude(chosen.sine.amplitude);
    check_range("skew", chosen.skew, -0.5 / rate, 0.5 / rate);
    check_range("chatter", chosen.chatter.value_or(0), 0, 0.5 / rate);
    if (chosen.skew != 0 && !chosen.has_levels) {
        throw std::invalid_argument(
            "skew needs levels, to tell rising edges from falling ones");
    }
    if (chosen.calibrated) {
        chosen.calibrated->require_rate(rate);
        check_range("with a calibration, BT", chosen.sine.bt(), 0, 0.95);
    }
    return {rate, 1 / (rate * chosen.unit), chosen.sine.bt(),
            (chosen.invert ? -chosen.skew : chosen.skew) / chosen.unit, chosen.has_levels};
}

double chatter_window(const edge_tracker::settings& chosen)
{
    return chosen.chatter ? *chosen.chatter * chosen.sine.crossing_rate : default_chatter;
}

//! A calibration's curves hang on the phase of the comparator's own edges.
bool uses_square(const edge_tracker::settings& chosen)
{
    return chosen.has_reference && !chosen.calibrated && !chosen.times_only;
}

clock_recovery make_clock(const edge_tracker::settings& chosen, edge_timing timing)
{
    timing.skew = uses_square(chosen) ? 0 : timing.skew;
    return {timing, chosen.calibrated ? &chosen.calibrated->curves : nullptr,
            uses_square(chosen) ? "reference " : "", chosen.invert && !chosen.has_levels};
}

} // namespace

edge_tracker::edge_tracker(const settings& chosen)
    : d_settings(chosen), d_timing(checked_timing(chosen)),
      d_curves(chosen.calibrated ? &chosen.calibrated->curves : &converter_curves::ideal()),
      d_comparator(d_timing, chatter_window(chosen), false, chosen.invert),
      d_clock(make_clock(chosen, d_timing)), d_slots(d_timing.bt, *d_curves, chosen.times_only)
{
    if (uses_square(chosen)) {
        // A comparator on silence is high while the reference is negative.
        d_square.emplace(d_timing, chatter_window(chosen), true, true);
    }
}

void edge_tracker::push(const edge* edges, int64_t count)
{
    d_comparator.push(edges, count);
    if (d_square) {
        d_square->push(edges, count);
    }
    d_now = count > 0 ? edges[count - 1].time : d_now;
}

void edge_tracker::advance(tick now)
{
    d_now = now;
    d_keeps_time = true;
}

void edge_tracker::finish()
{
    d_comparator.finish();
    if (d_square) {
        d_square->finish();
    }
    d_finished = true;
}

std::pair<const double*, int64_t> edge_tracker::pull(int64_t room)
{
    while (d_out.begin() == d_out.end() && step()) {
    }
    const int64_t count = std::min(room, d_out.end() - d_out.begin());
    const double* offsets = d_out.at(d_out.begin());
    d_out.drop_before(d_out.begin() + count);
    d_counts.crossings += count;
    d_counts.missing +=
        std::count_if(offsets, offsets + count, [](double each) { return std::isnan(each); });
    return {offsets, count};
}

//! Does a bounded amount of work. False if none can be done without more input.
bool edge_tracker::step()
{
    if (d_started && d_slots.end() < d_fill_end) {
        d_slots.add_missing(std::min(fill_step, d_fill_end - d_slots.end()));
    } else if (d_due) {
        place(*d_due);
        d_due.reset();
    } else {
        chatter_merger& source = d_square ? *d_square : d_comparator;
        d_comparator.advance(d_now);
        const tick complete = source.advance(d_now);
        const auto piece = d_clock.next(source.clusters(), complete, d_finished);
        source.clusters().drop_before(d_square ? d_clock.first_needed() : d_next_cluster);
        if (d_clock.problem()) {
            say_once(d_clock.problem());
        }
        if (piece) {
            accept(*piece);
            return true;
        }
        if (!d_finished || d_stream_end <= d_slots.end()) {
            return false;
        }
        for (; d_next_cluster < d_comparator.clusters().end(); d_next_cluster++) {
            d_counts.spurious += d_comparator.clusters().at(d_next_cluster)->edges;
        }
        d_stream_end = d_slots.end();
        d_fill_end = d_stream_end + 2 * crossing_slots::history; // pushes the last ones through
        return true;
    }
    pass_on();
    return true;
}

void edge_tracker::accept(const phase_piece& piece)
{
    d_due = piece;
    if (piece.curve) {
        if (piece.starts_run) {
            number_run(piece);
        }
        d_due->curve->base += d_shift;
        d_rate = piece.curve->powers[1] / d_settings.unit;
        d_phase_exact = d_phase_exact && piece.exact;
    } else if (d_started && d_keeps_time) {
        d_fill_end = static_cast<int64_t>(std::floor(coasted_position(piece.end))) - 4;
    }
}

//! Where the reference would be, had it gone on as it last did.
double edge_tracker::coasted_position(tick time) const
{
    const phase_curve& curve = d_latest.value();
    return static_cast<double>(curve.base) + curve.powers[0] +
           curve.powers[1] * ticks_between(curve.anchor, time);
}

//! Numbers a new run so that the stream keeps time across the gap before it.
void edge_tracker::number_run(const phase_piece& piece)
{
    const phase_curve& curve = piece.curve.value();
    d_locked = true;
    d_said = false;
    d_shift = 0;
    if (!d_started) {
        return;
    }
    const double own = static_cast<double>(curve.base) +
                       curve.position(ticks_between(curve.anchor, piece.begin));
    const auto end = static_cast<double>(d_slots.end());
    double position = coasted_position(piece.begin);
    if (!(std::abs(position - end) <= max_filled_gap)) {
        position = end + fill_step; // too long to fill, or a counter that went wild
    }
    const int64_t cycle = d_timing.has_levels ? 2 : 1;
    d_shift = cycle * std::llround((position - own) / static_cast<double>(cycle));
    while (own + static_cast<double>(d_shift) < end - 2) {
        d_shift += cycle;
    }
    d_fill_end = static_cast<int64_t>(std::floor(own)) + d_shift - 1;
    d_run_rates.emplace_back(std::max(d_fill_end, d_slots.end()),
                             curve.powers[1] / d_settings.unit);
}

void edge_tracker::place(const phase_piece& piece)
{
    sample_queue<cluster>& clusters = d_comparator.clusters();
    int64_t end = piece.end_cluster;
    if (d_square) {
        const auto first_from = [&](tick time) {
            int64_t index = d_next_cluster;
            while (index < clusters.end() &&
                   ticks_between(time, clusters.at(index)->time) < 0) {
                index++;
            }
            return index;
        };
        end = first_from(piece.end);
        for (const int64_t first = piece.starts_run ? std::min(first_from(piece.begin), end)
                                                    : 0;
             d_next_cluster < first; d_next_cluster++) {
            d_counts.spurious += clusters.at(d_next_cluster)->edges;
        }
    }
    if (piece.curve) {
        phase_curve curve = *piece.curve;
        const int64_t slots_before = d_slots.end();
        for (; d_next_cluster < end; d_next_cluster++) {
            const int64_t shift = d_shift;
            place(*clusters.at(d_next_cluster), curve);
            curve.base += d_shift - shift;
        }
        d_latest = curve;
        if (d_started && d_slots.end() != slots_before) {
            d_last_index = d_slots.end() - 1;
            d_last = instant_of(d_last_index, curve);
        }
    }
    for (; d_next_cluster < end; d_next_cluster++) {
        d_counts.spurious += clusters.at(d_next_cluster)->edges;
    }
    clusters.drop_before(d_next_cluster);

    if (piece.fault) {
        d_locked = false;
        d_counts.faults++;
        note_cause(d_slots.end(), "unlocked");
        say_once({"lost_lock", "lost the lock at crossing " + std::to_string(d_slots.end()) +
                                   ": " + piece.fault +
                                   "; crossings count as missing until it locks again"});
    }
    if (d_square && problem()) {
        say_once(problem());
    }
}

inline void edge_tracker::place(const cluster& each, const phase_curve& curve)
{
    const double ticks = d_timing.since(curve.anchor, each);
    const double position = curve.position(ticks);
    const int64_t own = crossing_at(position, each.rising, d_timing.has_levels);
    double offset = position - static_cast<double>(own);
    const bool lenient = d_settings.calibrated || d_settings.times_only;
    if (each.what != cluster::kind::crossing ||
        !(std::abs(offset) < (lenient ? widest_offset : 0.5))) {
        d_counts.spurious += each.edges;
        d_misfits++;
        if (d_started && each.what != cluster::kind::glitch) {
            const int64_t first = curve.base + nearest_whole(position);
            const int64_t span =
                each.what == cluster::kind::noise ? 1 + std::lround(each.width) : 0;
            d_slots.add_stray(first, first + span, d_counts);
        }
        return;
    }
    d_fits++;
    int64_t index = curve.base + own;
    if (!d_started) {
        d_start = instant_of(index, curve);
        d_first_index = d_timing.has_levels || d_settings.calibrated ? index & 1 : 0;
        d_shift += d_first_index - index;
        index = d_first_index;
        d_slots.start(index);
        d_out = sample_queue<double>(index);
        d_run_rates.emplace_back(index, d_rate);
        if (d_settings.calibrated) {
            d_ideal.emplace(*d_curves, d_timing.bt, d_settings.sine.amplitude, index);
        }
        d_started = true;
    }
    if (d_settings.times_only) {
        offset = (d_timing.since(d_start.anchor, each) - d_start.ticks) / d_timing.period;
    } else if (lenient && !d_curves->of(index).covers(offset)) {
        d_counts.out_of_range++;
        note_cause(index, "out_of_range");
        offset = NAN;
    }
    d_slots.put(index, offset, each, d_counts);
}

edge_tracker::instant edge_tracker::instant_of(int64_t index, const phase_curve& curve) const
{
    double ticks = 0;
    for (int iteration = 0; iteration < 4; iteration++) {
        ticks += (static_cast<double>(index - curve.base) - curve.position(ticks)) /
                 curve.rate(ticks);
    }
    return {curve.anchor, ticks};
}

void edge_tracker::pass_on()
{
    if (!d_started) {
        return;
    }
    const int64_t final_end = d_slots.settle();
    if (d_ideal) {
        d_ideal->run(d_slots.offsets(), final_end, d_stream_end, d_out);
        d_slots.drop_before(std::min(d_ideal->first_needed(), final_end));
    } else if (const int64_t count = std::min(final_end, d_stream_end) - d_out.end();
               count > 0) {
        d_out.append(d_slots.offsets().at(d_out.end()), count, 1);
        d_slots.drop_before(d_out.end());
    }
}

void edge_tracker::note_cause(int64_t index, const char* cause)
{
    while (!d_causes.empty() && d_causes.front().first < d_out.begin()) {
        d_causes.pop_front();
    }
    d_causes.emplace_back(index, cause);
}

const char* edge_tracker::cause_at(int64_t index)
{
    while (!d_causes.empty() && d_causes.front().first < index) {
        d_causes.pop_front();
    }
    const bool known = !d_causes.empty() && d_causes.front().first < index + cause_reach;
    return known ? d_causes.front().second : "missed_edge";
}

double edge_tracker::rate_at(int64_t index)
{
    while (d_run_rates.size() > 1 && d_run_rates[1].first <= index) {
        d_run_rates.pop_front();
    }
    return d_run_rates.front().second;
}

void edge_tracker::say_once(const diagnosis& found)
{
    if (!std::exchange(d_said, true)) {
        d_messages.push_back(found);
    }
}

diagnosis edge_tracker::problem() const
{
    if (d_square && d_misfits >= fewest_edges && d_misfits > 9 * d_fits) {
        return {"polarity", "the comparator's polarity is opposite to the reference's"};
    }
    return d_clock.problem();
}

double edge_tracker::mean_crossing_rate() const
{
    const double ticks =
        ticks_between(d_start.anchor, d_last.anchor) + d_last.ticks - d_start.ticks;
    const auto crossings = static_cast<double>(d_last_index - d_first_index);
    return crossings > 0 ? crossings / (ticks * d_settings.unit) : d_rate;
}

edge_counts edge_tracker::counts() const
{
    edge_counts counts = d_counts;
    counts.edges = d_comparator.edge_count();
    return counts;
}

} // namespace gr::sinecross::dsp
