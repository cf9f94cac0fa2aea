// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream_reader.h"

#include "dsp/base/checks.h"
#include "dsp/base/limits.h"

#include <algorithm>
#include <stdexcept>

namespace gr::sinecross
{
namespace
{

//! Whether the tags are those of two edge decoders.
bool are_of_two_decoders(const stream_description& first, const stream_description& second)
{
    return first.start_time && second.start_time && first.start_time != second.start_time;
}

//! A capture can begin between I's edge and Q's,
//! and the decoders then start at different crossings.
bool start_apart(const stream_description& first, const stream_description& second)
{
    const double seconds = first.start_time.value_or(0) - second.start_time.value_or(0);
    return first.index != second.index || (are_of_two_decoders(first, second) &&
                                           std::abs(seconds) * first.sine.crossing_rate > 0.5);
}

} // namespace

void stream_reader::add_tag(int64_t place, const gr::tag_t& tag)
{
    if (!pmt::eq(tag.key, keys().stream)) {
        d_others.push_back(tag);
        d_others.back().offset = d_seen.end() + place;
        return;
    }
    try {
        d_seen.unjudged.push_back(
            {d_seen.end() + place, stream_description::from_pmt(tag.value)});
    } catch (const std::invalid_argument& problem) {
        d_malformed = problem.what();
        d_warning = "ignoring a malformed sinecross tag: " + d_malformed;
    }
}

void stream_reader::push(const float* items, int64_t count)
{
    d_seen.parts.drop_before((d_released - d_seen.history()) * d_seen.channels);
    d_seen.parts.append(items, count * d_seen.channels, 1);
    settle();
}

int stream_reader::take(const input_piece& offer)
{
    for (auto tag = offer.tags; tag != offer.tags_end; ++tag) {
        add_tag(offer.place_of(*tag), *tag);
    }
    push(static_cast<const float*>(offer.items), offer.count);
    return offer.count;
}

bool stream_reader::finish()
{
    const bool was_open = !std::exchange(d_seen.is_finished, true);
    settle();
    return was_open;
}

//! Two real streams that were joined into a complex one must agree, since one tag serves both.
void stream_reader::merge_twins()
{
    if (d_seen.channels == 1 || d_seen.unjudged.size() < 2 ||
        d_seen.unjudged[0].position != d_seen.unjudged[1].position ||
        (d_seen.unjudged[0].stream.index != d_seen.unjudged[1].stream.index &&
         !are_of_two_decoders(d_seen.unjudged[0].stream, d_seen.unjudged[1].stream))) {
        return;
    }
    // The tags of two bursts may have been moved to one place. Only the first has no landmark.
    if (d_seen.unjudged[0].stream.starts_burst() && !d_seen.is_joined &&
        (d_seen.latest || d_seen.unjudged[0].stream.landmark.has_value() !=
                              d_seen.unjudged[1].stream.landmark.has_value())) {
        return;
    }
    const stream_description twin = d_seen.unjudged[1].stream;
    const dsp::reference& other = twin.sine;
    d_seen.unjudged.erase(d_seen.unjudged.begin() + 1);
    placed_tag& kept = d_seen.unjudged.front();
    d_seen.is_joined = kept.twinned = true;
    kept.stream.doubtful = kept.stream.doubtful || twin.doubtful;
    kept.stream.is_noisy = kept.stream.is_noisy || twin.is_noisy;
    if (start_apart(kept.stream, twin)) {
        kept.stream.doubtful = true;
        d_warning =
            "I and Q start at different crossings, so the output is marked as doubtful; "
            "give both edge decoders the same counter, from the same moment on";
    } else if (!same_sine(kept.stream.sine, other)) {
        kept.stream.doubtful = true;
        d_warning = "two sinecross tags contradict each other (amplitudes " +
                    dsp::number_text(kept.stream.sine.amplitude) + " and " +
                    dsp::number_text(other.amplitude) + ", crossing rates " +
                    dsp::number_text(kept.stream.sine.crossing_rate) + " and " +
                    dsp::number_text(other.crossing_rate) +
                    "); give I and Q the same fixed settings, or one complex detector";
    }
}

void stream_reader::settle()
{
    for (; !d_seen.unjudged.empty(); d_seen.unjudged.pop_front()) {
        merge_twins();
        placed_tag found = d_seen.unjudged.front();
        const auto [what, position, items] = judge(d_seen);
        d_seen.items = items;
        if (what == verdict::wait) {
            return;
        }
        if (what == verdict::stale) {
            continue;
        }
        if (d_seen.is_joined && !found.twinned && d_seen.latest &&
            (d_seen.latest->stream.doubtful ||
             !same_sine(found.stream.sine, d_seen.latest->stream.sine))) {
            found.stream.doubtful = true; // only one of the two has changed
        }
        if (what == verdict::cannot_tell) {
            d_warning = "cannot tell whether a sinecross tag was moved or items were lost, as "
                        "the signal repeats itself there; what follows is marked as doubtful";
            found.stream.doubtful = true;
            if (d_seen.latest && !found.stream.length_key &&
                d_seen.latest->position < found.position && found.position < position) {
                placed_tag meanwhile{
                    found.position,
                    d_seen.latest->stream.later(found.position - d_seen.latest->position)};
                meanwhile.stream.doubtful = true;
                d_settled.push_back(meanwhile);
            }
        }
        const auto length =
            std::find_if(d_others.begin(), d_others.end(), [&](const gr::tag_t& tag) {
                return static_cast<int64_t>(tag.offset) >= found.position &&
                       (pmt::eq(tag.key, found.stream.length_key) ||
                        static_cast<int64_t>(tag.offset) > found.position);
            });
        if (length != d_others.end() &&
            static_cast<int64_t>(length->offset) == found.position) {
            found.length = *length;
            d_others.erase(length);
        }
        d_seen.unbroken_from =
            d_seen.counted_position(found.stream) == position ? d_seen.unbroken_from : position;
        d_seen.tags_move = d_seen.tags_move || what == verdict::moved;
        accept(found, position);
        d_seen.certain =
            what == verdict::cannot_tell ? d_seen.certain : d_seen.latest.value().position;
    }
}

void stream_reader::accept(placed_tag found, int64_t position)
{
    // Too late for its own item, it describes the next one that is still to go.
    found.position =
        std::max({position, d_released, d_seen.latest ? d_seen.latest->position : 0});
    found.stream.index += found.position - position;
    if (found.length && found.position > position) {
        const double left =
            number_or_nan(found.length->value) - static_cast<double>(found.position - position);
        found.length->value =
            pmt::from_long(left > 0 && left < 1e13 ? static_cast<long>(left) : 0);
    }
    if (!d_settled.empty() && d_settled.back().position == found.position) {
        found.length = found.length ? found.length : d_settled.back().length;
        d_settled.pop_back();
    }
    d_seen.latest_goes_on = d_seen.latest && found.stream.index > d_seen.latest->stream.index;
    d_settled.push_back(found);
    d_seen.latest = found;
}

stream_reader::piece stream_reader::next() const
{
    int64_t until = d_seen.unjudged.empty() ? d_seen.end() : d_seen.unjudged.front().position;
    until -= d_seen.tags_move && !d_seen.is_finished ? dsp::max_tag_move : 0;
    if (const auto burst_end = d_seen.latest && !d_seen.is_finished
                                   ? d_seen.latest->stream.burst_end()
                                   : std::nullopt) {
        // The next burst's tag is due there, and may be the first to come late.
        const int64_t due = d_seen.latest->position + *burst_end - d_seen.latest->stream.index;
        until = std::min(until, std::max(due, d_seen.end() - dsp::max_tag_move));
    }
    const bool described = !d_settled.empty() && d_settled.front().position == d_released;
    if (d_settled.size() > (described ? 1 : 0)) {
        until = std::min(until, d_settled[described ? 1 : 0].position);
    }
    return {d_seen.item_at(d_released), std::max<int64_t>(until - d_released, 0),
            described ? &d_settled.front().stream : nullptr};
}

std::optional<stream_description> stream_reader::here() const
{
    if (const stream_description* tagged = next().description) {
        return *tagged;
    }
    return d_current ? std::optional(d_current->stream.later(d_released - d_current->position))
                     : std::nullopt;
}

std::vector<gr::tag_t> stream_reader::pop(int64_t count)
{
    std::vector<gr::tag_t> tags;
    tags.reserve(std::min<size_t>(d_others.size(), count)); // an overload brings many
    if (count > 0 && next().description) {
        d_current = std::move(d_settled.front());
        d_settled.pop_front();
        if (d_current->length) {
            tags.push_back(*d_current->length);
            tags.back().offset = 0;
        }
    }
    for (; !d_others.empty() &&
           static_cast<int64_t>(d_others.front().offset) < d_released + count;
         d_others.pop_front()) {
        tags.push_back(std::move(d_others.front()));
        tags.back().offset -= d_released;
    }
    d_released += count;
    return tags;
}

bool stream_reader::is_hopeless() const
{
    return !d_seen.latest && d_released > dsp::max_untagged_items;
}

std::string stream_reader::untagged_error() const
{
    if (d_seen.latest || d_released == 0) {
        return "";
    }
    return (d_malformed.empty() ? "no sinecross tag in " : "no usable sinecross tag in ") +
           std::to_string(d_released) + " items" +
           (d_malformed.empty() ? "" : " (" + d_malformed + ")") +
           "; these look like ordinary samples, not crossings: put a sinecross detector "
           "(Crossing Detector) before this block, and keep its tags";
}

} // namespace gr::sinecross
