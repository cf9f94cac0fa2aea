// SPDX-License-Identifier: GPL-3.0-or-later
#include "interpolator_impl.h"

#include "dsp/checks.h"
#include "dsp/limits.h"
#include "item_type.h"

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
typename interpolator<T>::sptr interpolator<T>::make(double output_rate, int half_width,
                                                     double crossing_rate, double amplitude,
                                                     double bandwidth, bool repair)
{
    return internal_interpolator<T>::make(output_rate, half_width, crossing_rate, amplitude,
                                          bandwidth, repair);
}

template <class T>
std::shared_ptr<internal_interpolator<T>>
internal_interpolator<T>::make(double output_rate, int half_width, double crossing_rate,
                               double amplitude, double bandwidth, bool repair)
{
    return std::make_shared<interpolator_impl<T>>(
        output_rate, half_width, dsp::reference{crossing_rate, amplitude, bandwidth}, repair);
}

template <class T>
interpolator_impl<T>::interpolator_impl(double output_rate, int half_width,
                                        const dsp::reference& untagged, bool repair)
    : gr::block(with_type_suffix<T>("interpolator"), one_stream_of<T>(), one_stream_of<T>()),
      d_requested_rate(output_rate), d_repair(repair), d_half_width(half_width),
      d_rate(output_rate)
{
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
    check_reach(*d_untagged, rate_for(*d_untagged));
}

template <class T>
void interpolator_impl<T>::set_half_width(int half_width)
{
    dsp::check_half_width(half_width);
    d_half_width = half_width;
}

template <class T>
std::string interpolator_impl<T>::error() const
{
    const std::lock_guard guard(d_error_mutex);
    return d_error;
}

template <class T>
void interpolator_impl<T>::reset()
{
    d_segment.reset();
    d_tags = {};
    d_skipped = 0;
    d_missing = 0;
    d_index_known = d_unreliable = false;
    d_tag_problem.clear();
    const std::lock_guard guard(d_error_mutex);
    d_error.clear();
}

template <class T>
double interpolator_impl<T>::rate_for(const stream_description& stream) const
{
    if (d_requested_rate > 0) {
        return d_requested_rate;
    }
    const bool too_wide =
        d_narrow_span && stream.source_rate > widest_useful_span * stream.sine.crossing_rate;
    return stream.source_rate > 0 && !too_wide ? stream.source_rate : stream.sine.crossing_rate;
}

template <class T>
int interpolator_impl<T>::take_items(const void* in, int count,
                                     const std::vector<gr::tag_t>& tags)
{
    if (const auto stream = leading_description(tags)) {
        if (!follow(*stream)) {
            return 0;
        }
        d_index_known = true;
    } else if (!d_segment && d_untagged) {
        begin_segment(*d_untagged);
    }

    for (const gr::tag_t& tag : tags) {
        const bool describes = pmt::eq(tag.key, keys().stream);
        if (describes && tag.offset > 0) {
            count = std::min(count, static_cast<int>(tag.offset));
        }
    }
    for (const gr::tag_t& tag : tags) {
        const bool ours = pmt::eq(tag.key, keys().stream) || pmt::eq(tag.key, keys().missing);
        if (!ours && tag.offset < static_cast<uint64_t>(count)) {
            d_tags.add(next_input() + static_cast<int64_t>(tag.offset), tag);
        }
    }

    if (d_segment) {
        d_missing += d_segment->push(static_cast<const float*>(in), count);
    } else if ((d_skipped += count) > dsp::max_untagged_items) {
        give_up();
    } else {
        d_join_warning.log(d_logger, "skipping items until the stream's next sinecross tag");
    }
    return count;
}

//! The last sound `sinecross` tag on the first item.
template <class T>
std::optional<stream_description>
interpolator_impl<T>::leading_description(const std::vector<gr::tag_t>& tags)
{
    std::optional<stream_description> found;
    for (auto tag = tags.begin(); tag != tags.end() && tag->offset == 0; ++tag) {
        if (!pmt::eq(tag->key, keys().stream)) {
            continue;
        }
        try {
            const auto stream = stream_description::from_pmt(tag->value);
            check_reach(stream, rate_for(stream));
            found = stream;
        } catch (const std::invalid_argument& problem) {
            d_tag_problem = problem.what();
            d_tag_warning.log(d_logger, "ignoring a malformed sinecross tag: " + d_tag_problem);
        }
    }
    return found;
}

//! Moves towards the state that a tag describes. False means: drain the output and call again.
template <class T>
bool interpolator_impl<T>::follow(const stream_description& stream)
{
    if (!d_segment || d_segment->finished()) {
        begin_segment(stream);
        return true;
    }
    const int64_t expected = d_segment->next_input();
    const bool same_rates =
        stream.sine.crossing_rate == d_crossing_rate && rate_for(stream) == d_rate;
    if (same_rates && stream.index == expected) {
        d_segment->set_reference(stream.sine);
        return true;
    }

    const std::string jump = "expected index " + std::to_string(expected) +
                             " but the tag says " + std::to_string(stream.index);
    if (same_rates && d_index_known && stream.index > expected &&
        stream.index - dsp::max_filled_gap <= expected) {
        if (d_fill_end != stream.index) {
            d_fill_end = stream.index;
            d_jump_warning.log(d_logger, std::to_string(stream.index - expected) +
                                             " items were dropped since the last tag (" + jump +
                                             "); filling the gap to keep time");
        }
        const int64_t count = std::min(stream.index - expected, fill_step);
        d_segment->push_lost(count);
        d_missing += count;
        return false;
    }
    if (same_rates) {
        d_jump_warning.log(d_logger, "the stream jumped (" + jump + "); starting afresh there");
    }
    d_segment->finish(true);
    return false;
}

template <class T>
void interpolator_impl<T>::begin_segment(const stream_description& stream)
{
    const double rate = rate_for(stream);
    const bool seam = d_segment.has_value();
    // At the source's own rate, the lossless mode's images fold back into its samples.
    if (rate < stream.sine.bandwidth && rate != stream.source_rate &&
        !(seam && rate == d_rate)) {
        d_logger->warn(
            "output_rate {:s} is below the stream's bandwidth, so what lies beyond +-{:s} "
            "Hz will alias; use at least {:s}, or narrow the detector's bandwidth",
            number_text(rate), number_text(rate / 2), number_text(stream.sine.bandwidth));
    }
    d_tags.restart(stream.sine.crossing_rate, rate, next_input(), stream.index);
    d_segment.emplace(
        dsp::reconstructor::settings{channels_of<T>, rate, d_half_width, d_repair}, stream.sine,
        stream.index, seam);
    d_crossing_rate = stream.sine.crossing_rate;
    d_rate = rate;
    d_fill_end = stream.index;
    d_grid_due = true;
}

template <class T>
bool interpolator_impl<T>::flush()
{
    if (d_segment && !d_segment->finished()) {
        d_segment->finish(false);
        return true;
    }
    if (!d_segment && d_skipped > 0) {
        fail_untagged();
    }
    return false;
}

template <class T>
void interpolator_impl<T>::fail_untagged()
{
    const std::lock_guard guard(d_error_mutex);
    d_error = "no usable sinecross tag in " + std::to_string(d_skipped) + " items" +
              (d_tag_problem.empty() ? "" : " (" + d_tag_problem + ")") +
              ", and crossing_rate, amplitude and bandwidth are 0: feed this block from a "
              "sinecross detector with its tags kept, or give it those three arguments";
    d_logger->error("{:s}", d_error);
}

template <class T>
int interpolator_impl<T>::produce_items(float* out, int room, uint64_t offset)
{
    if (!d_segment) {
        return 0;
    }
    d_segment->set_half_width(d_half_width);
    const int64_t first = d_segment->next_output();
    const auto [count, unreliable] = d_segment->pull(out, room);
    if (count == 0) {
        return 0;
    }
    if (std::exchange(d_grid_due, false)) {
        add_item_tag(0, offset, keys().grid, grid_value(d_rate, first));
    }
    if (std::exchange(d_unreliable, unreliable) != unreliable) {
        add_item_tag(0, offset, keys().unreliable, pmt::from_bool(unreliable));
    }
    for (gr::tag_t& tag :
         d_tags.take(first, first + count, first + count == d_segment->output_end())) {
        tag.offset += offset;
        add_item_tag(0, tag);
    }
    return static_cast<int>(count);
}

template class interpolator<float>;
template class interpolator<gr_complex>;
template class internal_interpolator<float>;
template class internal_interpolator<gr_complex>;

} // namespace gr::sinecross
