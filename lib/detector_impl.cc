// SPDX-License-Identifier: GPL-3.0-or-later
#include "detector_impl.h"

#include "dsp/checks.h"
#include "dsp/limits.h"
#include "item_type.h"
#include "stream_tags.h"

#include <cmath>
#include <limits>
#include <utility>

namespace gr::sinecross
{
namespace
{

constexpr int64_t batch_size = 2048;
constexpr int64_t most_awaited = 1 << 22; // crossings of a packet, to find its amplitude

void check_amplitude_or_zero(double amplitude)
{
    if (amplitude != 0) {
        dsp::check_amplitude(amplitude);
    }
}

bool same_rates(const dsp::front_end& first, const dsp::front_end& second)
{
    return first.samp_rate == second.samp_rate && first.bandwidth == second.bandwidth &&
           first.crossing_rate == second.crossing_rate;
}

} // namespace

template <class T>
typename detector<T>::sptr
detector<T>::make(double samp_rate, double bandwidth, double crossing_rate, double amplitude,
                  bool lowpass, int64_t tag_interval, const std::string& length_tag_key,
                  int packet_len, bool bursts)
{
    return internal_detector<T>::make(samp_rate, bandwidth, crossing_rate, amplitude, lowpass,
                                      tag_interval, length_tag_key, packet_len, bursts);
}

template <class T>
std::shared_ptr<internal_detector<T>>
internal_detector<T>::make(double samp_rate, double bandwidth, double crossing_rate,
                           double amplitude, bool lowpass, int64_t tag_interval,
                           const std::string& length_tag_key, int packet_len, bool bursts)
{
    return std::make_shared<detector_impl<T>>(samp_rate, bandwidth, crossing_rate, amplitude,
                                              lowpass, tag_interval, length_tag_key, packet_len,
                                              bursts);
}

template <class T>
detector_impl<T>::detector_impl(double samp_rate, double bandwidth, double crossing_rate,
                                double amplitude, bool lowpass, int64_t tag_interval,
                                const std::string& length_tag_key, int packet_len, bool bursts)
    : gr::block(with_type_suffix<T>("detector"), one_stream_of<T>(), one_stream_of<T>()),
      d_rates(samp_rate, bandwidth, crossing_rate, lowpass),
      d_tag_interval(length_tag_key.empty() ? tag_interval : 0),
      d_length_key(length_tag_key.empty() ? nullptr : pmt::intern(length_tag_key)),
      d_packet_len(packet_len), d_bursts(bursts), d_wanted_amplitude(amplitude),
      d_packets(packet_len), d_planes(2 * batch_size)
{
    check_amplitude_or_zero(amplitude);
    dsp::check_range("tag_interval", static_cast<double>(tag_interval), 0, 1e18);
    dsp::check_range("packet_len", packet_len, 1, dsp::max_packet_len);
}

template <class T>
void detector_impl<T>::set_amplitude(double amplitude)
{
    check_amplitude_or_zero(amplitude);
    d_wanted_amplitude = amplitude;
}

template <class T>
double detector_impl<T>::amplitude() const
{
    const double wanted = d_wanted_amplitude;
    return wanted > 0 ? wanted : d_amplitude.load();
}

template <class T>
void detector_impl<T>::set_samp_rate(double samp_rate, std::optional<double> bandwidth,
                                     std::optional<double> crossing_rate)
{
    d_rates.set(samp_rate, bandwidth, crossing_rate);
}

template <class T>
double detector_impl<T>::designed(double dsp::front_end::*quantity) const
{
    const auto design = d_rates.design();
    return design ? (*design).*quantity : 0;
}

template <class T>
void detector_impl<T>::reset()
{
    d_stage = stage::closed;
    d_tags = {};
    d_samples = d_skipped = 0;
    d_missing = 0;
    d_error.set("");
}

//! 0 for any other tag.
template <class T>
int64_t detector_impl<T>::packet_length(const gr::tag_t& tag) const
{
    const double length =
        d_length_key && pmt::eq(tag.key, d_length_key) ? number_or_nan(tag.value) : 0;
    return length > 0 && length < 1e12 ? static_cast<int64_t>(length) : 0;
}

//! Whether a segment may have to begin at the tag's item.
template <class T>
bool detector_impl<T>::is_boundary(const gr::tag_t& tag) const
{
    return pmt::eq(tag.key, keys().rx_rate) || packet_length(tag) > 0 ||
           (d_bursts && d_burst_length == 0 && pmt::eq(tag.key, keys().tx_sob));
}

//! Opens the segment that the first item belongs to. False means: drain the last one first.
template <class T>
bool detector_impl<T>::ready_for(const input_piece& offer)
{
    int64_t length = 0;
    bool starts_burst = false;
    for (auto tag = offer.tags; tag != offer.tags_end && offer.place_of(*tag) == 0; ++tag) {
        if (!pmt::eq(tag->key, keys().rx_rate)) {
            length = std::max(length, packet_length(*tag));
            starts_burst = starts_burst || (d_bursts && is_boundary(*tag));
        } else if (const auto problem = d_rates.follow(number_or_nan(tag->value));
                   !problem.empty()) {
            d_rate_warning.log(d_logger, problem);
        }
    }
    const auto design = d_rates.design();
    if (d_stage == stage::open) {
        const bool between_packets = d_samples >= d_input_packet_end;
        if (starts_burst ||
            (between_packets && !same_rates(design.value(), d_design.value()))) {
            end_segment();
            return false;
        }
    } else if (design) {
        begin_segment(*design, d_bursts ? length : 0);
    }
    if (length > 0 && d_stage == stage::open) {
        d_input_packet_end = d_samples + length;
        const int64_t padding = d_bursts ? d_padding : 0;
        d_packets.add_packet(d_body_end - padding,
                             d_to_crossings.ceil(d_input_packet_end) + padding);
    }
    return true;
}

template <class T>
void detector_impl<T>::begin_segment(const dsp::front_end& design, int64_t burst_length)
{
    if (!d_design || !same_rates(design, *d_design)) {
        d_design = design;
        d_to_crossings = {design.crossing_rate, design.samp_rate};
        d_comparators.assign(channels_of<T>, dsp::comparator(design));
    }
    d_padding = d_bursts ? design.burst_padding() : d_stream_padding;
    d_next = d_packet_end = -d_padding;
    for (dsp::comparator& comparator : d_comparators) {
        comparator.restart(d_next);
    }
    d_tags.restart(design.samp_rate, design.crossing_rate, d_samples, 0);
    d_packets = packet_cutter(d_packet_len);
    d_burst_length = burst_length;
    d_samples = d_input_packet_end = d_body_end = d_skipped = 0;
    d_missing_end = std::numeric_limits<int64_t>::min();
    d_tagged_amplitude = 0;
    d_following_level = false;
    d_stage = stage::open;
}

template <class T>
void detector_impl<T>::end_segment()
{
    if (d_bursts && d_burst_length == 0) {
        d_packets.add_packet(d_body_end, d_body_end + d_padding);
    }
    d_burst_length = d_bursts ? d_samples : 0;
    d_stage = stage::draining;
}

template <class T>
int detector_impl<T>::take_items(const input_piece& offer)
{
    if (!ready_for(offer)) {
        return 0;
    }
    const bool open = d_stage == stage::open;
    int64_t count = offer.count;
    if (open && d_input_packet_end > d_samples) {
        count = std::min(count, d_input_packet_end - d_samples);
    }
    int64_t burst_end = d_burst_length;
    auto end = offer.tags;
    for (; end != offer.tags_end && offer.place_of(*end) < count; ++end) {
        const int place = offer.place_of(*end);
        if (place > 0 && is_boundary(*end)) {
            count = place;
        } else if (d_bursts && burst_end == 0 && pmt::eq(end->key, keys().tx_eob)) {
            count = place + 1;
            burst_end = d_samples + count;
        }
    }
    for (auto tag = offer.tags; tag != end && offer.place_of(*tag) < count; ++tag) {
        const bool replaced = pmt::eq(tag->key, keys().stream) ||
                              pmt::eq(tag->key, keys().grid) ||
                              (d_length_key && pmt::eq(tag->key, d_length_key));
        if (!replaced) {
            d_tags.add(d_samples + offer.place_of(*tag), *tag);
        }
    }
    d_samples += count;
    if (!open) {
        d_rate_warning.log(d_logger,
                           "samp_rate is 0: skipping items until an rx_rate tag comes");
        if ((d_skipped += count) > dsp::max_untagged_items) {
            give_up();
        }
        return static_cast<int>(count);
    }
    for (int channel = 0; channel < channels_of<T>; channel++) {
        d_comparators[channel].push(static_cast<const float*>(offer.items) + channel, count,
                                    channels_of<T>);
    }
    d_body_end = d_to_crossings.ceil(d_samples);
    if (d_samples == burst_end) {
        end_segment();
    }
    return static_cast<int>(count);
}

template <class T>
bool detector_impl<T>::flush()
{
    if (d_stage == stage::open) {
        end_segment();
        return true;
    }
    if (d_skipped > 0) {
        d_error.set(
            "samp_rate is 0, but no usable rx_rate tag came in " + std::to_string(d_skipped) +
            " items; RTL, HackRF, Airspy and file sources send none, so give samp_rate");
        d_logger->error("{:s}", d_error.get());
    }
    return false;
}

//! How many of the next \p count crossings are decided. After a segment comes silence.
template <class T>
int64_t detector_impl<T>::prepare(int64_t count)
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

/*!
 * Sets the amplitude, and returns for how many of \p count prepared crossings it holds.
 * \p packet_begun is the length of a packet that begins here.
 */
template <class T>
int64_t detector_impl<T>::choose_amplitude(int64_t count, int64_t packet_begun)
{
    // A packet has one tag, at its start, since a PDU could not say where another one lay.
    const bool may_change = !d_length_key || packet_begun > 0;
    const double wanted = d_wanted_amplitude;
    if (may_change && wanted > 0) {
        d_amplitude = wanted;
        d_following_level = false;
    } else if (may_change && !std::exchange(d_following_level, true)) {
        d_level.restart(d_comparators, d_next);
    }
    if (!d_following_level) {
        return count;
    }
    if (packet_begun > 0) {
        const int64_t left = d_body_end + d_padding - d_next;
        const int64_t awaited = std::min(
            {packet_begun, most_awaited, d_stage == stage::draining ? left : packet_begun});
        if (prepare(awaited) < awaited) {
            return 0;
        }
        d_level.fall_if_due(d_next);
        d_level.cover(d_comparators, d_next + awaited - 1);
    } else if (may_change) {
        count = std::min(count, d_level.fall_if_due(d_next));
    }
    count = d_level.steady_run(d_comparators, d_next, count);
    d_amplitude = d_level.amplitude();
    return count;
}

template <class T>
int detector_impl<T>::produce_items(float* out, int room, uint64_t offset)
{
    if (d_stage == stage::closed) {
        return 0;
    }
    // The last crossing waits until another is certain: tags of later samples may belong on it.
    const bool draining = d_stage == stage::draining;
    const int64_t end = draining ? d_body_end + d_padding : d_body_end - 1;
    const int64_t tags_end = d_bursts ? d_body_end : d_body_end + d_padding;
    int64_t count = std::min<int64_t>(
        {room, batch_size, end - d_next, d_next < tags_end ? tags_end - d_next : batch_size});
    const int64_t into_interval =
        d_tag_interval > 0 ? (d_next % d_tag_interval + d_tag_interval) % d_tag_interval : -1;
    if (d_tag_interval > 0) {
        count = std::min(count, d_tag_interval - into_interval);
    }
    const bool starts_packet = d_length_key && d_next == d_packet_end;
    const int64_t packet_left =
        starts_packet ? d_packets.length_at(d_next, end, draining) : d_packet_end - d_next;
    count = d_length_key ? std::min(count, packet_left) : count;
    count = count > 0 ? prepare(count) : 0;
    count = count > 0 ? choose_amplitude(count, starts_packet ? packet_left : 0) : 0;
    if (count == 0) {
        return 0;
    }

    if (!solve(out, count)) {
        mark_missing(out, count, offset);
    }
    const bool length_is_news = d_next == d_body_end && d_burst_length != d_tagged_length;
    d_packet_end = starts_packet ? d_next + packet_left : d_packet_end;
    if (into_interval == 0 || starts_packet || length_is_news ||
        d_amplitude != d_tagged_amplitude) {
        tag_stream(out, offset);
    }
    if (starts_packet) {
        add_item_tag(0, offset, d_length_key, pmt::from_long(packet_left));
    }
    for (gr::tag_t& tag : d_tags.take(d_next, d_next + count, d_next + count == tags_end)) {
        tag.offset += offset;
        add_item_tag(0, tag);
    }
    d_next += count;
    d_stage = draining && d_next == end ? stage::closed : d_stage;
    return static_cast<int>(count);
}

template <class T>
void detector_impl<T>::tag_stream(const float* item, uint64_t offset)
{
    const dsp::front_end& design = d_design.value();
    stream_description stream{
        {design.crossing_rate, d_amplitude, design.bandwidth}, design.samp_rate, d_next};
    stream.set_item(item, channels_of<T>);
    stream.length_key = d_length_key;
    stream.padding = d_bursts ? d_padding : 0;
    // How soon a tx_eob is seen depends on the scheduler, so it is told only where it must be.
    if (d_input_packet_end > 0 || std::max(d_packet_end, d_next) >= d_body_end) {
        stream.source_length = d_burst_length;
    }
    add_item_tag(0, offset, keys().stream, stream.to_pmt());
    d_tagged_amplitude = d_amplitude;
    d_tagged_length = stream.source_length;
}

template <class T>
bool detector_impl<T>::solve(float* out, int64_t count)
{
    const double amplitude = d_amplitude;
    if (channels_of<T> == 1) {
        return d_comparators[0].pull(out, count, amplitude);
    }
    const bool real_valid = d_comparators[0].pull(&d_planes[0], count, amplitude);
    const bool imaginary_valid = d_comparators[1].pull(&d_planes[batch_size], count, amplitude);
    dsp::interleave(&d_planes[0], &d_planes[batch_size], count, out);
    return real_valid && imaginary_valid;
}

template <class T>
void detector_impl<T>::mark_missing(float* items, int64_t count, uint64_t offset)
{
    static const pmt::pmt_t overload = pmt::intern("overload");
    static const pmt::pmt_t invalid_input = pmt::intern("invalid_input");
    bool any_invalid = false;
    uint64_t found = 0;
    for (int64_t i = 0; i < count; i++) {
        float* parts = items + i * channels_of<T>;
        if (std::isfinite(parts[0]) && std::isfinite(parts[channels_of<T> - 1])) {
            continue;
        }
        bool invalid = false;
        for (int channel = 0; channel < channels_of<T>; channel++) {
            if (std::isinf(parts[channel])) {
                parts[channel] = NAN;
                invalid = any_invalid = true;
            }
        }
        if (d_next + i != d_missing_end) {
            add_item_tag(0, offset + i, keys().missing, invalid ? invalid_input : overload);
        }
        d_missing_end = d_next + i + 1;
        found++;
    }
    const std::string total =
        " (" + std::to_string(d_missing += found) + " crossings missing so far)";
    d_warning.log(
        d_logger,
        any_invalid
            ? "the input holds NaN or infinity; check the blocks before this one" + total
            : "overload: the signal passes the amplitude, " + dsp::number_text(d_amplitude) +
                  "; raise the amplitude or lower the gain" + total);
}

template class detector<float>;
template class detector<gr_complex>;
template class internal_detector<float>;
template class internal_detector<gr_complex>;

} // namespace gr::sinecross
