// SPDX-License-Identifier: GPL-3.0-or-later
#include "detector_impl.h"

#include "dsp/base/checks.h"
#include "dsp/base/gap_marks.h"
#include "dsp/base/limits.h"
#include "dsp/detect/rising_amplitude.h"
#include "stream/item_type.h"
#include "stream/source_marks.h"
#include "stream/stream_tags.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <cmath>

namespace gr::sinecross
{
namespace
{

void check_amplitude_or_zero(double amplitude)
{
    if (amplitude != 0) {
        dsp::check_amplitude(amplitude);
    }
}

} // namespace

template <class T>
typename detector<T>::sptr
detector<T>::make(double samp_rate, double bandwidth, double crossing_rate,
                  std::optional<double> amplitude, bool lowpass, int64_t tag_interval,
                  const std::string& length_tag_key, int packet_len, bool bursts)
{
    return std::make_shared<detector_impl<T>>(samp_rate, bandwidth, crossing_rate, amplitude,
                                              lowpass, tag_interval, length_tag_key, packet_len,
                                              bursts);
}

template <class T>
detector_impl<T>::detector_impl(double samp_rate, double bandwidth, double crossing_rate,
                                std::optional<double> amplitude, bool lowpass,
                                int64_t tag_interval, const std::string& length_tag_key,
                                int packet_len, bool bursts)
    : gr::block(with_type_suffix<T>("detector"), one_stream_of<T>(), one_stream_of<T>()),
      d_lowpass(lowpass), d_rates(samp_rate, bandwidth, crossing_rate, lowpass),
      d_layout{0,          bursts,
               0,          length_tag_key.empty() ? nullptr : pmt::intern(length_tag_key),
               packet_len, length_tag_key.empty() ? tag_interval : 0},
      d_wanted_amplitude(amplitude.value_or(detector_segment::rising))
{
    check_amplitude_or_zero(amplitude.value_or(0));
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
    const double least = wanted == detector_segment::rising ? dsp::default_amplitude : 0;
    return wanted > 0 ? wanted : std::max(d_amplitude.load(), least);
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
    d_marker = item_marker(channels_of<T>);
    d_segment.reset();
    d_tags = {};
    d_skipped = 0;
    d_missing = 0;
    d_error.set("");
}

template <class T>
void detector_impl<T>::resume()
{
    if (d_segment) {
        d_segment->describe_again();
    }
}

//! 0 for any other tag.
template <class T>
int64_t detector_impl<T>::packet_length(const gr::tag_t& tag) const
{
    const double length = pmt::eq(tag.key, d_layout.length_key) ? number_or_nan(tag.value) : 0;
    return length > 0 && length < 1e12 ? static_cast<int64_t>(length) : 0;
}

//! Whether a segment may have to begin at the tag's item.
template <class T>
bool detector_impl<T>::is_boundary(const gr::tag_t& tag) const
{
    const bool within_packet = is_open() && d_segment->announced_length() > 0;
    return pmt::eq(tag.key, keys().rx_rate) || packet_length(tag) > 0 ||
           (d_layout.is_burst && !within_packet && pmt::eq(tag.key, keys().tx_sob));
}

//! A branch that shares our input, and rejoins after an interpolator, waits for what both hold.
template <class T>
void detector_impl<T>::advise_on_buffer(const dsp::front_end& design) const
{
    constexpr int64_t interpolator_reach = 256; // crossings: the widest window, and a repair's
    const auto held =
        static_cast<int64_t>(static_cast<double>(design.reach() + interpolator_reach) *
                             design.samp_rate / design.crossing_rate);
    const auto buffer = detail()->input(0)->buffer();
    if (buffer->nreaders() > 1 && held > buffer->bufsize()) {
        d_logger->info(
            "a round trip holds back up to {0:d} samples. If another branch of {1:s} "
            "rejoins it, the flowgraph stalls: call set_min_output_buffer({2:d}) on "
            "{1:s} (Minoutbuf in Companion)",
            held, buffer->link()->alias(), 2 * held);
    }
}

//! The one that the first item belongs to. False if the last one has to be drained first.
template <class T>
bool detector_impl<T>::open_segment_for(const input_piece& offer)
{
    int64_t length = 0;
    bool starts_burst = false;
    for (auto tag = offer.tags; tag != offer.tags_end && offer.place_of(*tag) == 0; ++tag) {
        if (!pmt::eq(tag->key, keys().rx_rate)) {
            length = std::max(length, packet_length(*tag));
            starts_burst = starts_burst || (d_layout.is_burst && is_boundary(*tag));
        } else if (const auto problem = d_rates.follow(number_or_nan(tag->value));
                   !problem.empty()) {
            d_rate_warning.log(d_logger, problem);
        }
    }
    const auto design = d_rates.design();
    if (!design) {
        return true;
    }
    if (!is_open()) {
        detector_segment::layout layout = d_layout;
        if (layout.is_burst) {
            layout.padding = design->burst_padding();
            layout.announced_length = length;
        }
        if (!d_segment) {
            advise_on_buffer(*design);
        }
        const int64_t next_sample = d_segment ? d_segment->samples() : d_skipped;
        d_segment = detector_segment(*design, layout, channels_of<T>,
                                     d_segment ? &*d_segment : nullptr);
        d_tags.restart(design->samp_rate, design->crossing_rate, next_sample,
                       d_segment->samples());
        d_skipped = 0;
    } else if (starts_burst) {
        d_segment->finish();
        return false;
    } else if (d_segment->packet_left() == 0 && !design->has_rates_of(d_segment->design()) &&
               (d_segment->has_crossings() ||
                design->samp_rate != d_segment->design().samp_rate)) {
        d_segment->cut();
        return false;
    }
    if (length > 0) {
        d_segment->begin_packet(length);
        d_tags.add_bound(d_segment->place_of(d_segment->samples()));
        d_tags.add_bound(d_segment->place_of(d_segment->samples() + length));
    }
    return true;
}

template <class T>
int detector_impl<T>::take_items(const input_piece& offer)
{
    if (!open_segment_for(offer)) {
        return 0;
    }
    const int64_t first = d_segment ? d_segment->samples() : d_skipped;
    int64_t burst_end = d_segment ? d_segment->announced_length() : 0;
    int64_t count = offer.count;
    if (d_segment && d_segment->packet_left() > 0) {
        count = std::min(count, d_segment->packet_left());
    }
    auto end = offer.tags;
    for (; end != offer.tags_end && offer.place_of(*end) < count; ++end) {
        const int place = offer.place_of(*end);
        if (place > 0 && is_boundary(*end)) {
            count = place;
        } else if (d_layout.is_burst && burst_end == 0 && pmt::eq(end->key, keys().tx_eob)) {
            count = place + 1;
            burst_end = first + count;
        }
    }
    for (auto tag = offer.tags; tag != end && offer.place_of(*tag) < count; ++tag) {
        const bool replaced =
            pmt::eq(tag->key, keys().stream) || pmt::eq(tag->key, keys().grid) ||
            pmt::eq(tag->key, keys().source) || pmt::eq(tag->key, d_layout.length_key);
        if (!replaced) {
            d_tags.add(first + offer.place_of(*tag), *tag);
        }
    }

    if (d_segment) {
        check_promise(static_cast<const float*>(offer.items), count);
        d_segment->push(static_cast<const float*>(offer.items), count);
        if (first + count == burst_end) {
            d_segment->finish();
        }
    } else {
        d_rate_warning.log(d_logger,
                           "samp_rate is 0: skipping items until an rx_rate tag comes");
        if ((d_skipped += count) > dsp::max_untagged_items) {
            give_up();
        }
    }
    return static_cast<int>(count);
}

//! By Bernstein's inequality, a signal within band and amplitude is no steeper than pi B A.
template <class T>
void detector_impl<T>::check_promise(const float* samples, int64_t count)
{
    constexpr int64_t examined = 64;
    const dsp::front_end& design = d_segment->design();
    if (d_lowpass || count <= examined || d_amplitude == 0) {
        return;
    }
    double peak = d_amplitude;
    double travel = 0;
    for (int64_t i = 0; i < examined * channels_of<T>; i += channels_of<T>) {
        peak = std::max<double>(peak, std::abs(samples[i]));
        travel += std::abs(samples[i + channels_of<T>] - samples[i]);
    }
    if (travel > examined * M_PI * peak * design.bandwidth / design.samp_rate) {
        d_band_warning.log(d_logger,
                           "the input goes far beyond the bandwidth that lowpass=False "
                           "promises, and aliases; filter it, or use lowpass=True");
    }
}

template <class T>
bool detector_impl<T>::flush()
{
    if (is_open()) {
        d_segment->finish();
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

template <class T>
int detector_impl<T>::produce_items(void* items, int room, uint64_t offset)
{
    auto* out = static_cast<float*>(items);
    const auto made =
        d_segment ? d_segment->pull(out, room, d_wanted_amplitude) : detector_segment::batch{};
    if (made.count == 0) {
        return 0;
    }
    d_amplitude = d_segment->amplitude();
    if (made.is_blank) {
        if (d_segment->tags_gap(made.first, made.count)) {
            add_item_tag(0, offset, keys().missing, pmt::intern("seam"));
        }
    } else if (!made.all_valid) {
        tag_missing(out, made, offset);
    }
    if (made.description) {
        add_item_tag(0, offset, keys().stream, d_marker.describe(*made.description, out));
    }
    d_marker.pass(out, made.count);
    if (made.packet_begun > 0) {
        add_item_tag(0, offset, d_layout.length_key, pmt::from_long(made.packet_begun));
    }
    move_tags(made, offset);
    return static_cast<int>(made.count);
}

template <class T>
void detector_impl<T>::move_tags(const detector_segment::batch& made, uint64_t offset)
{
    const auto add = [&](gr::tag_t tag) {
        tag.offset += offset;
        add_item_tag(0, tag);
    };
    const auto moved = d_tags.take(made.first, made.first + made.count, made.takes_last_tags);
    for (const moved_tag& each : moved) {
        add(each.tag);
    }
    if (!moved.empty() && !d_segment.value().is_aligned()) {
        for (const gr::tag_t& mark : source_marks_for(moved)) {
            add(mark);
        }
    }
}

template <class T>
void detector_impl<T>::tag_missing(const float* items, const detector_segment::batch& made,
                                   uint64_t offset)
{
    static const pmt::pmt_t overload = pmt::intern("overload");
    static const pmt::pmt_t invalid_input = pmt::intern("invalid_input");
    bool any_invalid = false;
    uint64_t found = 0;
    for (int64_t i = 0; i < made.count; i++) {
        const float* parts = items + i * channels_of<T>;
        if (std::isfinite(parts[0]) && std::isfinite(parts[channels_of<T> - 1])) {
            continue;
        }
        const bool invalid = dsp::mark_of(parts[0]) == dsp::gap_mark::dropout ||
                             dsp::mark_of(parts[channels_of<T> - 1]) == dsp::gap_mark::dropout;
        any_invalid = any_invalid || invalid;
        if (d_segment->tags_gap(made.first + i, 1)) {
            add_item_tag(0, offset + i, keys().missing, invalid ? invalid_input : overload);
        }
        found++;
    }
    if (found == 0) { // they lay past the point where the amplitude rose
        return;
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
} // namespace gr::sinecross
