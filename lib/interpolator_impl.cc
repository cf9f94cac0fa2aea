// SPDX-License-Identifier: GPL-3.0-or-later
#include "interpolator_impl.h"

#include "dsp/base/checks.h"
#include "dsp/base/limits.h"
#include "dsp/rebuild/half_width.h"
#include "stream/item_type.h"
#include "stream/source_marks.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::sinecross
{
namespace
{

using dsp::number_text;

constexpr int64_t fill_step = 8192;
constexpr double widest_useful_span = 4; // crossing rates

void check_reach(const stream_description& stream, double rate)
{
    dsp::check_ratio("output_rate", rate, "crossing_rate", stream.sine.crossing_rate);
    const double reach = static_cast<double>(dsp::max_index) * stream.sine.crossing_rate / rate;
    dsp::check_range("index", static_cast<double>(stream.index), -reach, reach);
}

} // namespace

template <class T>
typename interpolator<T>::sptr
interpolator<T>::make(double output_rate, int half_width, double crossing_rate,
                      double amplitude, double bandwidth, bool repair,
                      std::optional<bool> antialias, const std::string& formula)
{
    return std::make_shared<interpolator_impl<T>>(
        output_rate, half_width, dsp::reference{crossing_rate, amplitude, bandwidth}, repair,
        antialias, dsp::formula_named(formula));
}

template <class T>
interpolator_impl<T>::interpolator_impl(double output_rate, int half_width,
                                        const dsp::reference& untagged, bool repair,
                                        std::optional<bool> antialias, dsp::formula formula)
    : gr::block(with_type_suffix<T>("interpolator"), one_stream_of<T>(), one_stream_of<T>()),
      d_repair(repair), d_antialias(antialias.value_or(true)), d_formula(formula),
      d_half_width(half_width), d_requested_rate(output_rate), d_rate(output_rate),
      d_input(channels_of<T>)
{
    // GNU Radio sizes our input buffer by this, and uses it for nothing else here. With its
    // default a fifth of the time goes to wake-ups. Radios' drivers, which are complex, cannot
    // bear more.
    if (channels_of<T> == 1) {
        set_relative_rate(1, 32768);
    }
    dsp::check_rate_or_zero("output_rate", output_rate);
    dsp::check_half_width(half_width);
    dsp::check_rate_or_zero("crossing_rate", untagged.crossing_rate);
    dsp::check_rate_or_zero("bandwidth", untagged.bandwidth);
    if (untagged.amplitude != 0) {
        dsp::check_amplitude(untagged.amplitude);
    }
    if (untagged.crossing_rate == 0 && untagged.amplitude == 0 && untagged.bandwidth == 0) {
        return;
    }
    if (untagged.crossing_rate == 0 || untagged.amplitude == 0 || untagged.bandwidth == 0) {
        throw std::invalid_argument(
            "crossing_rate is " + number_text(untagged.crossing_rate) + ", amplitude " +
            number_text(untagged.amplitude) + " and bandwidth " +
            number_text(untagged.bandwidth) +
            ": give all three for a stream without tags, or leave all at 0");
    }
    dsp::check_band(untagged.bandwidth, untagged.crossing_rate);
    d_untagged = stream_description{untagged, 0, 0};
    check_reach(*d_untagged, rates_for(*d_untagged).output);
}

template <class T>
void interpolator_impl<T>::set_half_width(int half_width)
{
    dsp::check_half_width(half_width);
    d_half_width = half_width;
}

template <class T>
int interpolator_impl<T>::half_width() const
{
    const auto [crossing_rate, bandwidth] = band();
    return dsp::half_width_for(d_half_width, crossing_rate > 0 ? bandwidth / crossing_rate : 0);
}

template <class T>
void interpolator_impl<T>::set_output_rate(double output_rate)
{
    dsp::check_rate_or_zero("output_rate", output_rate);
    const double crossing_rate = d_crossing_rate;
    if (output_rate > 0 && crossing_rate > 0) {
        dsp::check_ratio("output_rate", output_rate, "crossing_rate", crossing_rate);
    }
    d_requested_rate = output_rate;
    if (crossing_rate == 0) {
        d_rate = output_rate;
    }
}

template <class T>
void interpolator_impl<T>::reset()
{
    d_input = stream_reader(channels_of<T>);
    d_segment.reset();
    d_tags = {};
    d_skipped = 0;
    d_missing = 0;
    d_index_known = d_unreliable = false;
    d_packet_end.reset();
    d_out_of_reach.clear();
    d_error.set("");
}

template <class T>
typename interpolator_impl<T>::rates
interpolator_impl<T>::rates_for(const stream_description& stream) const
{
    rates chosen{stream.sine.crossing_rate, stream.source_rate, d_requested_rate, std::nullopt};
    if (chosen.output == 0) {
        const bool too_wide =
            d_narrow_span && chosen.source > widest_useful_span * chosen.crossing;
        chosen.output = chosen.source > 0 && !too_wide ? chosen.source : chosen.crossing;
    }
    if (d_antialias) {
        const bool is_exact = chosen.source > 0 && !stream.is_noisy;
        chosen.filter = dsp::antialias_for(stream.sine, chosen.source, is_exact, chosen.output);
    }
    return chosen;
}

//! Takes the piece, or a step towards that.
template <class T>
void interpolator_impl<T>::feed(const stream_reader::piece& piece)
{
    std::optional<stream_description> stream;
    try {
        if (piece.description) {
            check_reach(*piece.description, rates_for(*piece.description).output);
            stream = *piece.description;
        } else if (d_segment && !d_stream.length_key && d_stream.padding == 0) {
            // A new output rate applies at once, unless a packet or a burst is under way.
            stream = d_stream.later(next_input() - d_stream.index);
            check_reach(*stream, rates_for(*stream).output);
        }
    } catch (const std::invalid_argument& problem) {
        stream.reset();
        d_out_of_reach = problem.what();
        d_tag_warning.log(d_logger, "ignoring a malformed sinecross tag: " + d_out_of_reach);
    }
    if (!stream && !d_segment) {
        stream = d_untagged;
    }
    if (stream && follow(*stream, piece.description || d_index_known) == uptake::drain_first) {
        return;
    }
    d_index_known = d_index_known || (stream && piece.description);

    if (piece.description) {
        d_packet_end.reset();
    }

    for (const moved_tag& each : read_source_marks(d_input.pop(piece.count))) {
        carry(each, next_input() + static_cast<int64_t>(each.tag.offset));
    }
    if (running()) {
        // Items past a packet's end have lost their tags. They count as lost at the next one.
        const int64_t count = std::clamp<int64_t>(
            d_packet_end ? *d_packet_end - next_input() : piece.count, 0, piece.count);
        if (count < piece.count) {
            d_join_warning.log(d_logger, "skipping items past a packet's end, which have no "
                                         "sinecross tag; it may have been lost or moved");
        }
        if (d_stream.doubtful) {
            d_segment->input().mark_doubtful(count);
        }
        d_missing += d_segment->input().push(piece.items, count);
        if (d_burst_end && next_input() >= *d_burst_end) {
            end_segment(false);
        }
    } else if ((d_skipped += piece.count) > dsp::max_untagged_items && !d_segment) {
        give_up();
    } else {
        d_join_warning.log(d_logger,
                           "skipping items until a sinecross tag comes; if these are "
                           "ordinary samples, a detector is missing before this block");
    }
}

template <class T>
void interpolator_impl<T>::carry(const moved_tag& marked, int64_t index)
{
    const auto& [tag, origin] = marked;
    if (pmt::eq(tag.key, keys().missing)) {
        if (std::exchange(d_cause_tag, tag.value) != tag.value) { // an overload brings many
            d_missing_cause.set(pmt::is_symbol(tag.value) ? pmt::symbol_to_string(tag.value)
                                                          : "");
        }
    } else if (!d_segment || !d_stream.length_key || !pmt::eq(tag.key, d_stream.length_key)) {
        d_tags.add(index, tag,
                   origin && running() ? d_source.value().extent_of(*origin, index)
                                       : std::nullopt);
    } else if (const double length = number_or_nan(tag.value);
               running() && length > 0 && length < 1e13) {
        const int64_t end = index + static_cast<int64_t>(length);
        announce_packets(tag, index, end,
                         index == d_stream.index ? d_source.value().packet_bounds(end)
                                                 : std::vector{d_segment->place_of(index),
                                                               d_segment->place_of(end)});
    }
}

//! Adds length tags for the outputs of crossings [first, end), which lie between \p bounds.
template <class T>
void interpolator_impl<T>::announce_packets(gr::tag_t length, int64_t first, int64_t end,
                                            std::vector<dsp::position> bounds)
{
    if (d_announced && d_announced->first == first) {
        bounds.front() = d_announced->second;
    }
    d_packet_end = end;
    d_announced = {end, bounds.back()};
    for (size_t i = 0; i + 1 < bounds.size(); i++) {
        d_tags.add_bound(bounds[i]);
        d_tags.add_bound(bounds[i + 1]);
        const int64_t count =
            d_segment->output_at(bounds[i + 1]) - d_segment->output_at(bounds[i]);
        if (count > 0) {
            length.value = pmt::from_long(count);
            d_tags.add(first, length, tag_mover::extent{bounds[i], bounds[i]});
        }
    }
}

//! A step of standing in for the items lost before \p index, where \p next may describe the
//! stream. False if none are lacking.
template <class T>
bool interpolator_impl<T>::fill_up_to(int64_t index, const stream_description* next)
{
    const int64_t lacking = index - next_input();
    if (lacking <= 0 || lacking > dsp::max_filled_gap) {
        return false;
    }
    if (std::exchange(d_fill_end, index) != index) {
        d_missing_cause.set("lost");
        d_cause_tag = nullptr;
        d_jump_warning.log(d_logger,
                           std::to_string(lacking) +
                               " items were dropped since the last tag (expected index " +
                               std::to_string(next_input()) + " but the tag says " +
                               std::to_string(index) + "); filling the gap to keep time");
    }
    if (d_packet_end && *d_packet_end < index) {
        gr::tag_t length;
        length.key = d_stream.length_key;
        announce_packets(length, *d_packet_end, index,
                         {d_segment->place_of(*d_packet_end),
                          next ? source_timeline(*next, d_rates.output).start()
                               : d_segment->place_of(index)});
    }
    d_segment->input().push_lost(std::min(lacking, fill_step));
    d_missing += std::min(lacking, fill_step);
    return true;
}

//! Moves towards the state that a tag describes.
template <class T>
typename interpolator_impl<T>::uptake
interpolator_impl<T>::follow(const stream_description& stream, bool is_tagged)
{
    const rates chosen = rates_for(stream);
    if (!running()) {
        begin_segment(stream, chosen, is_tagged);
        return uptake::ready;
    }
    const int64_t expected = next_input();
    const bool same_rates = chosen == d_rates && !stream.starts_burst();
    if (stream.index == expected &&
        (same_rates || (stream.padding > 0 && !stream.starts_burst()))) {
        adopt(stream);
        return uptake::ready;
    }

    const bool jumps = same_rates && !stream.after_seek;
    if ((jumps && d_index_known && stream.index - dsp::max_filled_gap <= expected &&
         stream.index > expected && fill_up_to(stream.index, &stream)) ||
        (d_packet_end && fill_up_to(*d_packet_end)) ||
        (d_burst_end && stream.starts_burst() && fill_up_to(*d_burst_end))) {
        return uptake::drain_first;
    }
    if (jumps) {
        d_jump_warning.log(d_logger, "the stream jumped (expected index " +
                                         std::to_string(expected) + " but the tag says " +
                                         std::to_string(stream.index) +
                                         "); starting afresh there");
    }
    end_segment(true);
    return uptake::drain_first;
}

template <class T>
void interpolator_impl<T>::begin_segment(const stream_description& stream, const rates& chosen,
                                         bool is_tagged)
{
    const bool seam = d_segment.has_value() && !stream.starts_burst();
    const dsp::rate_ratio to_output(chosen.output, chosen.crossing);
    int64_t first_output = source_timeline(stream, chosen.output).start().ceil();
    first_output = stream.padding > 0 ? std::max<int64_t>(first_output, 0) : first_output;
    // When only the band has changed, the output goes on where it was.
    const bool goes_on = seam && !stream.after_seek && chosen.output == d_rates.output &&
                         chosen.source == d_rates.source && stream.index > 0 &&
                         d_segment->next_output() >= to_output.ceil(stream.index - 1) &&
                         d_segment->next_output() <= first_output;
    first_output = goes_on ? d_segment->next_output() : first_output;
    d_grid_due = d_grid_due || !goes_on;
    if (goes_on && d_announced) {
        d_announced->first = stream.index;
    } else {
        d_announced.reset();
    }

    d_tags.restart(chosen.crossing, chosen.output, next_input(), stream.index);
    if (!d_segment || !(chosen == d_rates)) {
        d_segment.emplace(dsp::uniform_sampler::settings{channels_of<T>, chosen.output,
                                                         d_half_width, d_repair, d_formula},
                          stream.sine, chosen.filter);
    }
    // A converter's signal was there before its stream began, and goes on after it.
    d_has_open_ends = is_tagged && stream.source_rate == 0;
    d_segment->restart(stream.index, seam || d_has_open_ends, first_output);
    d_rates = chosen;
    d_crossing_rate = chosen.crossing;
    d_rate = chosen.output;
    d_fill_end = stream.index;
    d_skipped = 0;
    d_burst_end.reset();
    d_packet_end.reset();
    adopt(stream);
}

template <class T>
void interpolator_impl<T>::adopt(const stream_description& stream)
{
    d_stream = stream;
    d_bandwidth = stream.sine.bandwidth;
    d_segment->input().set_reference(stream.sine);
    const auto output_end = d_source.emplace(stream, d_rates.output).output_end();
    if (output_end || stream.padding == 0) {
        d_burst_end = stream.burst_end();
        d_segment->limit_output(output_end.value_or(dsp::rebuilder::no_limit));
    }
}

template <class T>
void interpolator_impl<T>::end_segment(bool damaged_end)
{
    if (d_announced && d_announced->first == next_input()) { // the rest would lack a length tag
        d_segment->limit_output(d_segment->output_at(d_announced->second));
    }
    d_segment->input().finish(damaged_end);
}

template <class T>
bool interpolator_impl<T>::flush()
{
    if (d_input.finish()) {
        return true;
    }
    if (running()) {
        if (!d_packet_end || !fill_up_to(*d_packet_end)) {
            end_segment(d_has_open_ends);
        }
        return true;
    }
    if (!d_segment && d_skipped > 0) {
        d_error.set(
            d_out_of_reach.empty()
                ? d_input.untagged_error() +
                      ". Crossings without tags need crossing_rate, amplitude and bandwidth"
                : "no usable sinecross tag: " + d_out_of_reach);
        d_logger->error("{:s}", d_error.get());
    }
    return false;
}

template <class T>
int interpolator_impl<T>::produce_items(void* items, int room, uint64_t offset)
{
    auto* out = static_cast<float*>(items);
    if (const std::string warning = d_input.take_warning(); !warning.empty()) {
        d_tag_warning.log(d_logger, warning);
    }
    for (;;) {
        const int count = d_segment ? write(out, room, offset) : 0;
        const stream_reader::piece piece = d_input.next();
        if (count > 0 || piece.count == 0) {
            return count;
        }
        feed(piece);
    }
}

template <class T>
int interpolator_impl<T>::write(float* out, int room, uint64_t offset)
{
    d_segment->input().set_half_width(d_half_width);
    const int64_t first = d_segment->next_output();
    const auto [count, unreliable] = d_segment->pull(out, room);
    if (count == 0) {
        return 0;
    }
    if (std::exchange(d_grid_due, false)) {
        add_item_tag(0, offset, keys().grid, grid_value(d_rates.output, first));
    }
    if (std::exchange(d_unreliable, unreliable) != unreliable) {
        add_item_tag(0, offset, keys().unreliable, pmt::from_bool(unreliable));
    }
    const bool last = !running() && first + count == d_segment->output_end();
    for (auto& [tag, origin] : d_tags.take(first, first + count, last)) {
        tag.offset += offset;
        add_item_tag(0, tag);
    }
    return static_cast<int>(count);
}

template class interpolator<float>;
template class interpolator<gr_complex>;
} // namespace gr::sinecross
