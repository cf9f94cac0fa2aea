// SPDX-License-Identifier: GPL-3.0-or-later
#include "detector_segment.h"

#include "dsp/base/gap_marks.h"
#include "dsp/base/limits.h"
#include "dsp/detect/rising_amplitude.h"

namespace gr::sinecross
{

namespace
{

constexpr int64_t batch_size = 2048;
constexpr int64_t most_awaited = 1 << 22; // crossings of a packet, to find its amplitude

// A tag takes as long as a hundred crossings,
// so a lasting overload cannot have one on each run.
constexpr int64_t crossings_per_gap_tag = 256;
constexpr int64_t saved_gap_tags = 1024;

} // namespace

detector_segment::detector_segment(const dsp::front_end& design, layout chosen, int channels,
                                   detector_segment* before)
    : d_design(design), d_layout(std::move(chosen)),
      d_to_crossings(design.crossing_rate, design.samp_rate), d_packets(d_layout.packet_len),
      d_samples(before && before->d_is_cut && d_layout.padding == 0 &&
                        before->d_design.samp_rate == design.samp_rate
                    ? before->d_samples
                    : 0),
      d_first(d_to_crossings.ceil(d_samples)), d_body_end(d_first),
      d_next(d_first - d_layout.padding), d_packet_end(d_next),
      d_amplitude(before ? before->d_amplitude : 0)
{
    if (before && before->d_is_cut) {
        d_sound_from = d_first + design.reach();
    }
    if (before && before->d_design.has_rates_of(design)) {
        d_comparators = std::move(before->d_comparators);
        d_planes = std::move(before->d_planes);
    } else {
        d_comparators.assign(channels, dsp::comparator(design));
        d_planes.resize(2 * batch_size);
    }
    for (dsp::comparator& comparator : d_comparators) {
        comparator.restart(d_next, d_samples);
    }
}

void detector_segment::begin_packet(int64_t length)
{
    d_input_packet_end = d_samples + length;
    d_first = d_body_end;
    const int64_t padding = d_layout.is_burst ? d_layout.padding : 0;
    const int64_t end = d_to_crossings.ceil(d_input_packet_end);
    d_packets.add_packet(d_body_end - padding, end + padding);
    if (!d_layout.is_burst && !is_aligned() && d_input_packet_end < dsp::max_source_samples) {
        d_packets.add_bound(d_samples, d_body_end);
        d_packets.add_bound(d_input_packet_end, end);
    }
}

void detector_segment::push(const float* samples, int64_t count)
{
    const auto channels = static_cast<int>(d_comparators.size());
    for (int channel = 0; channel < channels; channel++) {
        d_comparators[channel].push(samples + channel, count, channels);
    }
    d_samples += count;
    d_body_end = d_to_crossings.ceil(d_samples);
}

void detector_segment::finish()
{
    if (d_layout.is_burst && d_layout.announced_length == 0) {
        d_packets.add_packet(d_body_end, d_body_end + d_layout.padding);
    }
    if (!has_crossings()) { // or the last samples would be lost
        d_body_end++;
    }
    d_stage = stage::draining;
}

void detector_segment::cut()
{
    d_is_cut = true;
    finish();
}

//! The interpolator marks a seam itself, far enough for the lossless filter, but it takes the
//! end of a burst on trust.
bool detector_segment::is_doubtful() const
{
    return (d_is_cut || d_next < d_sound_from) &&
           (d_layout.is_burst ? !d_layout.length_key : d_design.crossings_per_sample != 2);
}

//! What a tag says of the input's length, if it holds up to crossing \p end; 0 for nothing.
int64_t detector_segment::source_length(int64_t end) const
{
    const bool has_ended = d_stage != stage::open;
    if (d_layout.is_burst) {
        // How soon a tx_eob is seen depends on the scheduler,
        // so it is told only where it must be.
        const bool is_due =
            d_input_packet_end > 0 || std::max(d_packet_end, d_next) >= d_body_end;
        return !is_due ? 0 : has_ended ? d_samples : d_layout.announced_length;
    }
    const bool is_due = has_ended && end == d_body_end && d_layout.padding == 0 &&
                        place_of(d_samples).whole < d_body_end &&
                        d_samples < dsp::max_source_samples;
    return is_due ? d_samples : 0;
}

//! How many of the next \p count crossings are decided. After a segment comes silence.
int64_t detector_segment::prepare(int64_t count)
{
    int64_t ready = 0;
    for (dsp::comparator& comparator : d_comparators) {
        ready = comparator.prepare(count);
        for (int64_t step = 64; ready < count && d_stage == stage::draining;
             step = std::min(2 * step, batch_size)) {
            comparator.push_silence(step);
            ready = comparator.prepare(count);
        }
    }
    return ready;
}

//! Until it suits the next \p count crossings, which are prepared.
void detector_segment::raise_for_packet(int64_t count)
{
    for (dsp::comparator& comparator : d_comparators) {
        for (int64_t done = 0; done < count;) {
            const int64_t size = std::min(count - done, batch_size);
            comparator.solve(d_next + done, size, d_amplitude, d_planes.data());
            const int64_t suited = dsp::suited_run(d_planes.data(), size, d_amplitude);
            // What the default amplitude let pass may not suit a larger one.
            done = suited < size ? 0 : done + size;
            d_amplitude *= suited < size ? 2 : 1;
        }
    }
}

//! Sets the amplitude, and returns for how many of \p count prepared crossings it may hold.
int64_t detector_segment::choose_amplitude(int64_t count, int64_t packet_begun, double wanted)
{
    // A packet has one tag, at its start, since a PDU could not say where another one lay.
    const bool may_change = !d_layout.length_key || packet_begun > 0;
    if (may_change && wanted != following) {
        d_amplitude = wanted == rising ? std::max(d_amplitude, dsp::default_amplitude) : wanted;
        d_level.reset();
    } else if (may_change && !d_level) {
        d_level.emplace(d_comparators, d_next);
    }
    if (packet_begun > 0 && (d_level || wanted == rising)) {
        const int64_t left = d_body_end + d_layout.padding - d_next;
        int64_t awaited = std::min(
            {packet_begun, most_awaited, d_stage == stage::draining ? left : packet_begun});
        // By default, a long packet does not wait for the next, on which its end depends.
        const bool is_long = !d_layout.is_burst && awaited > 2 * d_design.reach();
        awaited -= !d_level && is_long ? d_design.reach() : 0;
        if (prepare(awaited) < awaited) {
            return 0;
        }
        if (d_level) {
            d_level->fall_if_due(d_next);
            d_level->cover(d_comparators, d_next + awaited - 1);
        } else {
            raise_for_packet(awaited);
        }
    } else if (may_change && d_level) {
        count = std::min(count, d_level->fall_if_due(d_next));
    }
    if (d_level) {
        count = d_level->steady_run(d_comparators, d_next, count);
        d_amplitude = d_level->amplitude();
    }
    return count;
}

//! Ends the batch before the first crossing that needs a larger amplitude.
void detector_segment::solve_rising(float* out, batch& made)
{
    constexpr int64_t after_rise = 64; // another may follow soon
    const auto channels = static_cast<int64_t>(d_comparators.size());
    for (;; d_amplitude *= 2, made.count = std::min(made.count, after_rise)) {
        made.all_valid = solve(out, made.count);
        if (const int64_t suited =
                dsp::suited_run(out, made.count * channels, d_amplitude) / channels;
            suited > 0) {
            made.count = suited;
            return;
        }
    }
}

detector_segment::batch detector_segment::pull(float* out, int64_t room,
                                               double wanted_amplitude)
{
    // The last crossing waits until another is certain: tags of later samples may belong on it.
    const bool draining = d_stage != stage::open;
    const int64_t end = draining ? d_body_end + d_layout.padding : d_body_end - 1;
    const int64_t tags_end = d_body_end + (d_layout.is_burst ? 0 : d_layout.padding);
    int64_t count = std::min<int64_t>(
        {room, batch_size, end - d_next, d_next < tags_end ? tags_end - d_next : batch_size});

    const int64_t interval = d_layout.tag_interval;
    const int64_t into_interval = interval > 0 ? (d_next % interval + interval) % interval : -1;
    count = interval > 0 ? std::min(count, interval - into_interval) : count;

    count = d_next < d_sound_from ? std::min(count, d_sound_from - d_next) : count;

    const bool starts_packet = d_layout.length_key && d_next == d_packet_end;
    const int64_t packet_begun = starts_packet ? d_packets.length_at(d_next, end, draining) : 0;
    // The last crossing may need a tag of its own, to tell where the input ended.
    const int64_t until = d_layout.length_key       ? d_packet_end + packet_begun
                          : d_next < d_body_end - 1 ? d_body_end - 1
                                                    : end;
    count = std::min(count, until - d_next);

    count = count > 0 ? prepare(count) : 0;
    count = count > 0 ? choose_amplitude(count, packet_begun, wanted_amplitude) : 0;
    if (count == 0) {
        return {};
    }

    batch made{d_next, count};
    if (wanted_amplitude == rising && !d_layout.length_key) {
        solve_rising(out, made);
    } else {
        made.all_valid = solve(out, count);
    }
    count = made.count;
    made.is_blank = is_doubtful() && d_layout.length_key; // which has no room for a second tag
    if (made.is_blank) {
        std::fill_n(out, count * d_comparators.size(), dsp::nan_of(dsp::gap_mark::dropout));
    }
    for (dsp::comparator& comparator : d_comparators) {
        comparator.advance(count);
    }
    made.takes_last_tags = d_next + count == tags_end;
    made.packet_begun = packet_begun;
    d_packet_end += packet_begun;

    const stream_description now = describe(starts_packet ? d_packet_end : d_next + 1);
    const bool has_changed =
        d_described && !d_layout.length_key &&
        (d_described->sine.amplitude != d_amplitude || d_described->doubtful != now.doubtful ||
         d_described->source_length != now.source_length);
    if (!d_described || into_interval == 0 || starts_packet || has_changed) {
        made.description = d_described = now;
        made.description->source_bounds =
            d_packets.take_bounds(d_next, starts_packet ? d_packet_end : d_next);
    }
    d_next += count;
    d_stage = draining && d_next == end ? stage::drained : d_stage;
    return made;
}

bool detector_segment::tags_gap(int64_t index, int64_t count)
{
    if (std::exchange(d_gap_end, index + count) == index ||
        d_gap_tags_paid > index + saved_gap_tags * crossings_per_gap_tag) {
        return false;
    }
    d_gap_tags_paid = std::max(d_gap_tags_paid, index) + crossings_per_gap_tag;
    return true;
}

stream_description detector_segment::describe(int64_t end) const
{
    stream_description stream{
        {d_design.crossing_rate, d_amplitude, d_design.bandwidth}, d_design.samp_rate, d_next};
    stream.length_key = d_layout.length_key;
    stream.doubtful = is_doubtful() && !d_layout.length_key;
    stream.padding = d_layout.is_burst ? d_layout.padding : 0;
    stream.source_length = source_length(end);
    return stream;
}

bool detector_segment::solve(float* out, int64_t count)
{
    if (d_comparators.size() == 1) {
        return d_comparators[0].solve(d_next, count, d_amplitude, out);
    }
    const bool real_valid = d_comparators[0].solve(d_next, count, d_amplitude, &d_planes[0]);
    const bool imaginary_valid =
        d_comparators[1].solve(d_next, count, d_amplitude, &d_planes[batch_size]);
    dsp::interleave(&d_planes[0], &d_planes[batch_size], count, out);
    return real_valid && imaginary_valid;
}

} // namespace gr::sinecross
