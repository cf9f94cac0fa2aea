// SPDX-License-Identifier: GPL-3.0-or-later
#include "detector_impl.h"

#include "dsp/checks.h"
#include "dsp/limits.h"
#include "item_type.h"
#include "stream_tags.h"

#include <cmath>
#include <limits>

namespace gr::sinecross
{
namespace
{

constexpr int64_t batch_size = 2048;

} // namespace

template <class T>
typename detector<T>::sptr detector<T>::make(double samp_rate, double bandwidth,
                                             double crossing_rate, double amplitude,
                                             bool lowpass, int64_t tag_interval,
                                             const std::string& length_tag_key, int packet_len)
{
    return internal_detector<T>::make(samp_rate, bandwidth, crossing_rate, amplitude, lowpass,
                                      tag_interval, length_tag_key, packet_len);
}

template <class T>
std::shared_ptr<internal_detector<T>>
internal_detector<T>::make(double samp_rate, double bandwidth, double crossing_rate,
                           double amplitude, bool lowpass, int64_t tag_interval,
                           const std::string& length_tag_key, int packet_len)
{
    return std::make_shared<detector_impl<T>>(
        dsp::front_end(samp_rate, bandwidth, crossing_rate, lowpass), amplitude, tag_interval,
        length_tag_key, packet_len);
}

template <class T>
detector_impl<T>::detector_impl(const dsp::front_end& design, double amplitude,
                                int64_t tag_interval, const std::string& length_tag_key,
                                int packet_len)
    : gr::block(with_type_suffix<T>("detector"), one_stream_of<T>(), one_stream_of<T>()),
      d_design(design), d_to_crossings(design.crossing_rate, design.samp_rate),
      d_tag_interval(length_tag_key.empty() ? tag_interval : 0),
      d_length_key(length_tag_key.empty() ? nullptr : pmt::intern(length_tag_key)),
      d_packet_len(packet_len), d_amplitude(amplitude), d_planes(2 * batch_size)
{
    dsp::check_amplitude(amplitude);
    dsp::check_range("tag_interval", static_cast<double>(tag_interval), 0, 1e18);
    dsp::check_range("packet_len", packet_len, 1, dsp::max_packet_len);
    if (d_length_key) {
        // Tagged-stream blocks read a whole packet at once.
        set_min_output_buffer(0, 2 * dsp::max_packet_len);
    }
}

template <class T>
void detector_impl<T>::set_amplitude(double amplitude)
{
    dsp::check_amplitude(amplitude);
    d_amplitude = amplitude;
}

template <class T>
void detector_impl<T>::reset()
{
    d_next = d_packet_end = -d_padding;
    d_comparators.assign(channels_of<T>, dsp::comparator(d_design, d_next));
    d_tags = {};
    d_tags.restart(d_design.samp_rate, d_design.crossing_rate, 0, 0);
    if (d_length_key) {
        d_packets.emplace(d_to_crossings, d_packet_len);
    }
    d_samples = 0;
    d_missing = 0;
    d_missing_end = std::numeric_limits<int64_t>::min();
    d_tagged_amplitude = 0;
    d_flushing = false;
}

template <class T>
int detector_impl<T>::take_items(const void* in, int count, const std::vector<gr::tag_t>& tags)
{
    for (const gr::tag_t& tag : tags) {
        const int64_t sample = d_samples + static_cast<int64_t>(tag.offset);
        if (d_packets && pmt::eq(tag.key, d_length_key)) {
            const double length = number_or_nan(tag.value);
            if (length > 0 && length < 1e12) {
                d_packets->add_input_packet(sample, static_cast<int64_t>(length));
            }
        } else if (!pmt::eq(tag.key, keys().stream) && !pmt::eq(tag.key, keys().grid)) {
            d_tags.add(sample, tag);
        }
    }
    for (int channel = 0; channel < channels_of<T>; channel++) {
        d_comparators[channel].push(static_cast<const float*>(in) + channel, count,
                                    channels_of<T>);
    }
    d_samples += count;
    return count;
}

template <class T>
bool detector_impl<T>::flush()
{
    d_flushing = true;
    for (dsp::comparator& comparator : d_comparators) {
        comparator.push_silence(batch_size);
    }
    return d_next < stream_end();
}

template <class T>
int detector_impl<T>::produce_items(float* out, int room, uint64_t offset)
{
    // The last crossing waits until another is certain: tags of later samples may belong on it.
    const int64_t end = stream_end();
    int64_t count = std::min<int64_t>({room, batch_size, end - d_next - (d_flushing ? 0 : 1)});
    const int64_t into_interval =
        d_tag_interval > 0 ? (d_next % d_tag_interval + d_tag_interval) % d_tag_interval : -1;
    if (d_tag_interval > 0) {
        count = std::min(count, d_tag_interval - into_interval);
    }
    const bool starts_packet = d_packets && d_next == d_packet_end;
    const int64_t packet_left =
        starts_packet ? d_packets->length_at(d_next, end, d_flushing) : d_packet_end - d_next;
    if (d_packets) {
        count = std::min(count, packet_left);
    }
    for (dsp::comparator& comparator : d_comparators) {
        count = comparator.prepare(std::max<int64_t>(count, 0));
    }
    if (count == 0) {
        return 0;
    }

    // A packet has one tag, at its start, since a PDU could not say where another one lay.
    const bool inside_packet = d_packets && !starts_packet && d_tagged_amplitude != 0;
    const double amplitude = inside_packet ? d_tagged_amplitude : d_amplitude.load();
    if (into_interval == 0 || starts_packet || amplitude != d_tagged_amplitude) {
        const stream_description stream{{d_design.crossing_rate, amplitude, d_design.bandwidth},
                                        d_design.samp_rate,
                                        d_next};
        add_item_tag(0, offset, keys().stream, stream.to_pmt());
        d_tagged_amplitude = amplitude;
    }
    if (starts_packet) {
        add_item_tag(0, offset, d_length_key, pmt::from_long(packet_left));
        d_packet_end = d_next + packet_left;
    }
    if (!solve(out, count, amplitude)) {
        mark_missing(out, count, offset, amplitude);
    }
    for (gr::tag_t& tag : d_tags.take(d_next, d_next + count, d_next + count == end)) {
        tag.offset += offset;
        add_item_tag(0, tag);
    }
    d_next += count;
    return static_cast<int>(count);
}

template <class T>
bool detector_impl<T>::solve(float* out, int64_t count, double amplitude)
{
    if (channels_of<T> == 1) {
        return d_comparators[0].pull(out, count, amplitude);
    }
    const bool real_valid = d_comparators[0].pull(&d_planes[0], count, amplitude);
    const bool imaginary_valid = d_comparators[1].pull(&d_planes[batch_size], count, amplitude);
    dsp::interleave(&d_planes[0], &d_planes[batch_size], count, out);
    return real_valid && imaginary_valid;
}

template <class T>
void detector_impl<T>::mark_missing(float* items, int64_t count, uint64_t offset,
                                    double amplitude)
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
            : "overload: the signal passes the amplitude, " + dsp::number_text(amplitude) +
                  "; raise the amplitude or lower the gain" + total);
}

template class detector<float>;
template class detector<gr_complex>;
template class internal_detector<float>;
template class internal_detector<gr_complex>;

} // namespace gr::sinecross
