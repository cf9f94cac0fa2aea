// SPDX-License-Identifier: GPL-3.0-or-later
#include "detector_segment.h"

namespace gr::sinecross
{

namespace
{

constexpr int64_t batch_size = 2048;
constexpr int64_t most_awaited = 1 << 22; // crossings of a packet, to find its amplitude

// A tag takes as long as a hundred crossings, so a lasting overload cannot have one on each
// run.
constexpr int64_t crossings_per_gap_tag = 256;
constexpr int64_t saved_gap_tags = 1024;

} // namespace

detector_segment::detector_segment(const dsp::front_end& design, layout chosen, int channels,
                                   detector_segment* before)
    : d_design(design), d_layout(std::move(chosen)),
      d_to_crossings(design.crossing_rate, design.samp_rate), d_packets(d_layout.packet_len),
      d_next(-d_layout.padding), d_packet_end(d_next)
{
    if (before && before->d_is_cut) {
        d_sound_from = design.reach();
    }
    if (before && before->d_design.has_rates_of(design)) {
        d_comparators = std::move(before->d_comparators);
        d_planes = std::move(before->d_planes);
    } else {
        d_comparators.assign(channels, dsp::comparator(design));
        d_planes.resize(2 * batch_size);
    }
    for (dsp::comparator& comparator : d_comparators) {
        comparator.restart(d_next);
    }
}

void detector_segment::begin_packet(int64_t length)
{
    d_input_packet_end = d_samples + length;
    const int64_t padding = d_layout.is_burst ? d_layout.padding : 0;
    d_packets.add_packet(d_body_end - padding,
                         d_to_crossings.ceil(d_input_packet_end) + padding);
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
    d_stage = stage::draining;
}

void detector_segment::cut()
{
    // The interpolator marks a seam itself, far enough for the lossless filter, but it takes
    // the end of a burst on trust. A packet has no room for a second tag.
    d_is_cut =
        !d_layout.length_key && (d_layout.is_burst || d_design.crossings_per_sample != 2);
    finish();
}

//! In samples; 0 until that is known, and outside bursts.
int64_t detector_segment::burst_length() const
{
    return d_layout.is_burst && d_stage != stage::open ? d_samples : d_layout.announced_length;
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

//! Sets the amplitude, and returns for how many of \p count prepared crossings it holds.
int64_t detector_segment::choose_amplitude(int64_t count, int64_t packet_begun, double wanted)
{
    // A packet has one tag, at its start, since a PDU could not say where another one lay.
    const bool may_change = !d_layout.length_key || packet_begun > 0;
    if (may_change && wanted > 0) {
        d_amplitude = wanted;
        d_level.reset();
    } else if (may_change && !d_level) {
        d_level.emplace(d_comparators, d_next);
    }
    if (!d_level) {
        return count;
    }
    if (packet_begun > 0) {
        const int64_t left = d_body_end + d_layout.padding - d_next;
        const int64_t awaited = std::min(
            {packet_begun, most_awaited, d_stage == stage::draining ? left : packet_begun});
        if (prepare(awaited) < awaited) {
            return 0;
        }
        d_level->fall_if_due(d_next);
        d_level->cover(d_comparators, d_next + awaited - 1);
    } else if (may_change) {
        count = std::min(count, d_level->fall_if_due(d_next));
    }
    count = d_level->steady_run(d_comparators, d_next, count);
    d_amplitude = d_level->amplitude();
    return count;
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
    count = d_layout.length_key ? std::min(count, d_packet_end + packet_begun - d_next) : count;

    count = count > 0 ? prepare(count) : 0;
    count = count > 0 ? choose_amplitude(count, packet_begun, wanted_amplitude) : 0;
    if (count == 0) {
        return {};
    }

    batch made{d_next, count, solve(out, count), d_next + count == tags_end, packet_begun};
    d_packet_end += packet_begun;
    if (!d_described || into_interval == 0 || starts_packet ||
        d_described->sine.amplitude != d_amplitude || d_described->doubtful != is_doubtful() ||
        (d_next == d_body_end && d_described->source_length != burst_length())) {
        made.description = d_described = describe();
    }
    d_next += count;
    d_stage = draining && d_next == end ? stage::drained : d_stage;
    return made;
}

bool detector_segment::tags_gap(int64_t index)
{
    if (std::exchange(d_gap_end, index + 1) == index ||
        d_gap_tags_paid > index + saved_gap_tags * crossings_per_gap_tag) {
        return false;
    }
    d_gap_tags_paid = std::max(d_gap_tags_paid, index) + crossings_per_gap_tag;
    return true;
}

stream_description detector_segment::describe() const
{
    stream_description stream{
        {d_design.crossing_rate, d_amplitude, d_design.bandwidth}, d_design.samp_rate, d_next};
    stream.length_key = d_layout.length_key;
    stream.doubtful = is_doubtful();
    stream.padding = d_layout.is_burst ? d_layout.padding : 0;
    // How soon a tx_eob is seen depends on the scheduler, so it is told only where it must be.
    if (d_input_packet_end > 0 || std::max(d_packet_end, d_next) >= d_body_end) {
        stream.source_length = burst_length();
    }
    return stream;
}

bool detector_segment::solve(float* out, int64_t count)
{
    if (d_comparators.size() == 1) {
        return d_comparators[0].pull(out, count, d_amplitude);
    }
    const bool real_valid = d_comparators[0].pull(&d_planes[0], count, d_amplitude);
    const bool imaginary_valid =
        d_comparators[1].pull(&d_planes[batch_size], count, d_amplitude);
    dsp::interleave(&d_planes[0], &d_planes[batch_size], count, out);
    return real_valid && imaginary_valid;
}

} // namespace gr::sinecross
