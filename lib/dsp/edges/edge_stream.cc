// SPDX-License-Identifier: GPL-3.0-or-later
#include "edge_stream.h"

#include "dsp/base/gap_marks.h"
#include "dsp/edges/clock/ordinary_run.h"

namespace gr::sinecross::dsp
{

edge_stream::edge_stream(const surroundings& around, const edge_model& model,
                         run_numbering numbering)
    : d_around(around), d_numbering(std::move(numbering)),
      d_corrector(around.settings, model, d_numbering.first_index()),
      d_slots(around.timing.bt, d_corrector.model(), around.settings.times_only,
              d_numbering.first_index()),
      d_saturation(d_slots, around.log), d_out(d_numbering.first_index()),
      d_placed_end(d_numbering.first_index())
{
}

bool edge_stream::fill(int64_t most)
{
    const int64_t count = std::clamp<int64_t>(d_skipped_end - d_slots.end(), 0, most);
    d_slots.add_missing(count);
    return count > 0;
}

void edge_stream::pass_time(tick time)
{
    constexpr int64_t left_open = 4; // slots that the next edges may still fall in
    skip_to(static_cast<int64_t>(std::floor(d_numbering.coasted_position(time))) - left_open);
}

void edge_stream::add_run(const phase_piece& piece)
{
    skip_to(d_numbering.add_run(piece, d_slots.end()));
}

void edge_stream::note_pause(tick time)
{
    const std::optional<tick> since = d_saturation.level_since();
    const std::optional<tick> reset =
        since ? d_around.channels.reset_after(*since) : std::nullopt;
    std::optional<int64_t> after_reset;
    if (reset && ticks_between(*reset, time) >= 0) {
        after_reset = std::llround(d_numbering.coasted_position(*reset) + 0.5);
    }
    d_saturation.begin(d_placed_end, after_reset);
}

void edge_stream::put(const cluster& edge, int64_t crossing, double offset)
{
    const int64_t index = crossing + d_numbering.shift();
    if (index < d_numbering.first_index()) {
        return; // its half period began before the capture did
    }
    if (index > d_placed_end) {
        explain_gap(edge, index, offset);
    }
    d_saturation.end(std::max(index, d_placed_end));
    d_placed_end = std::max(d_placed_end, index + 1);
    if (edge.rising && reference().has_resets()) {
        d_corrector.mirror_from(index);
    }
    if (d_around.settings.times_only) {
        const grid_instant first = d_numbering.first_instant();
        offset =
            (d_around.timing.since(first.anchor, edge) - first.ticks) / d_around.timing.period;
    } else if (!reference().is_ideal()) {
        offset = checked_offset(index, offset);
        if (reference().is_carrier()) {
            d_saturation.note_edge(edge);
        }
    }
    d_slots.put(index, offset, edge, d_around.counts);
}

//! The crossings from the last edge up to this one have none.
void edge_stream::explain_gap(const cluster& edge, int64_t index, double offset)
{
    const int64_t missing = index - d_placed_end;
    // After a long gap, that slot is gone.
    const double before = missing < long_gap ? *d_slots.offsets().at(d_placed_end - 1) : NAN;
    if (reference().is_carrier()) {
        if (carrier_saturation::explains(missing, before, offset, d_around.timing.has_levels)) {
            note_pause(edge.time);
        }
    } else if (missing % 2 == 0 && before < offset - 0.2) {
        // A signal beyond the reference takes the two crossings around a peak, and pulls the
        // next ones towards it.
        d_around.log.note_gap(d_placed_end, gap_cause::overload);
    }
}

//! NaN, with a note of the cause, if the model has no value there.
double edge_stream::checked_offset(int64_t index, double offset)
{
    if (d_corrector.model().covers(index, offset)) {
        return offset;
    }
    if (!d_around.settings.calibration) {
        d_around.log.note_gap(index, gap_cause::overload);
        return NAN;
    }
    d_around.counts.out_of_range++;
    d_around.log.note_gap(index, gap_cause::out_of_range);
    return nan_of(gap_mark::dropout);
}

int64_t edge_stream::put_ordinary(const cluster* edges, int64_t count, const phase_curve& curve)
{
    if (d_around.settings.times_only || !d_slots.is_next_open(d_placed_end)) {
        return 0;
    }
    constexpr int64_t most = 256;
    std::array<double, most + max_lanes> offsets;
    const int64_t placed = ordinary_run(edges, std::min(count, most), d_around.timing, curve,
                                        d_placed_end - curve.base - d_numbering.shift(),
                                        d_corrector.model().surely_covered(), offsets.data());
    d_slots.put_run(offsets.data(), placed);
    if (placed > 0 && reference().is_carrier()) {
        d_saturation.note_edge(edges[placed - 1]);
    }
    d_placed_end += placed;
    return placed;
}

void edge_stream::put_stray(const cluster& edge, int64_t nearest)
{
    if (edge.what != cluster::kind::glitch) {
        const int64_t first = nearest + d_numbering.shift();
        const int64_t span =
            edge.what == cluster::kind::noise ? 1 + std::lround(edge.width) : 0;
        d_slots.add_stray(first, first + span, d_around.counts);
    }
}

void edge_stream::note_lost_time(const cluster& marker)
{
    if (marker.what != cluster::kind::other_reset && !d_time_lost_at) {
        d_time_lost_at = d_slots.end();
    }
    if (marker.what == cluster::kind::lost_turns) { // a restart leaves a gap
        d_corrector.doubtful.add({d_slots.end() - 2, d_slots.end() + 2});
    }
    d_around.log.say(
        {cause::lost_time, "the counter cannot tell how much time has passed at crossing " +
                               std::to_string(d_slots.end())});
}

void edge_stream::finish()
{
    d_stream_end = d_slots.end();
    skip_to(d_stream_end + crossing_slots::history); // pushes the last ones through
}

offset_run edge_stream::pull(int64_t room)
{
    d_corrector.doubtful.drop_before(d_out.begin());
    d_numbering.forget_curves_before(d_out.begin());
    const auto [doubtful, run_end] = d_corrector.doubtful.at(d_out.begin());
    const int64_t count = std::min(room, std::min(d_out.end(), run_end) - d_out.begin());
    const double* offsets = d_out.at(d_out.begin());
    d_out.drop_before(d_out.begin() + count);
    d_around.log.note_output(d_out.begin());

    edge_counts& counts = d_around.counts;
    counts.crossings += count;
    counts.missing +=
        std::count_if(offsets, offsets + count, [](double each) { return std::isnan(each); });
    counts.doubtful += doubtful ? count : 0;
    return {offsets, count, doubtful};
}

} // namespace gr::sinecross::dsp
