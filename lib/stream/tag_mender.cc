// SPDX-License-Identifier: GPL-3.0-or-later
#include "tag_mender.h"

#include "dsp/base/limits.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::sinecross
{

using dsp::max_tag_move;

std::string tag_mender::add_tag(int64_t place, const gr::tag_t& tag)
{
    if (!pmt::eq(tag.key, keys().stream)) {
        d_others.push_back(tag);
        d_others.back().offset = end() + place;
        return "";
    }
    try {
        d_doubtful.push_back({end() + place, stream_description::from_pmt(tag.value)});
        return "";
    } catch (const std::invalid_argument& problem) {
        return problem.what();
    }
}

void tag_mender::push(const float* items, int64_t count)
{
    // Past items are worth their copying only where a tag may have to be looked for among them.
    const int64_t history = d_latest && !d_tags_move ? 0 : max_tag_move;
    d_parts.drop_before((d_released - history) * d_channels);
    d_parts.append(items, count * d_channels, 1);
    settle();
}

void tag_mender::finish()
{
    d_finished = true;
    settle();
}

bool tag_mender::is_at(int64_t position, const stream_description& stream) const
{
    return position * d_channels >= d_parts.begin() && position < end() &&
           stream.is_item(item_at(position), d_channels);
}

//! Where the tag belongs if nothing was lost.
std::optional<int64_t> tag_mender::expected_position(const stream_description& stream) const
{
    if (!d_latest) {
        return stream.index == 0 || stream.starts_burst() ? std::optional<int64_t>(0)
                                                          : std::nullopt;
    }
    const stream_description& latest = d_latest->stream;
    if (const auto burst_end = stream.starts_burst() ? latest.burst_end() : std::nullopt) {
        return d_latest->position + *burst_end - latest.index;
    }
    const bool goes_on = !stream.after_seek && stream.index > latest.index &&
                         stream.source_rate == latest.source_rate &&
                         stream.sine.crossing_rate == latest.sine.crossing_rate &&
                         stream.index - dsp::max_index < latest.index;
    return goes_on ? std::optional(d_latest->position + (stream.index - latest.index))
                   : std::nullopt;
}

//! None means: wait for more items.
std::optional<int64_t> tag_mender::true_position(const placed& found)
{
    const auto& [own, stream] = found;
    auto expected = expected_position(stream);
    const bool on_its_item = is_at(own, stream);
    // With no earlier tag to count from, only a small change passes for an altered item.
    const float first_part = *item_at(own);
    const bool plausible =
        d_latest || on_its_item || !stream.item ||
        (first_part != 0 && !(std::abs(first_part - stream.item->real()) > 0.05F));
    if ((expected == own && plausible) || !stream.item || d_items_altered) {
        d_items_altered = stream.item && !on_its_item && (d_items_altered || !d_tags_move);
        return own;
    }
    if (expected && (std::abs(*expected - own) > max_tag_move || (!d_latest && on_its_item))) {
        expected.reset();
    }
    // In silence every item is the tag's, so that is no evidence.
    const bool telling = !d_tags_move && *stream.item != 0.0F && !stream.starts_burst();
    if (on_its_item && (telling || !expected)) {
        return own;
    }
    if (expected && *expected >= end() && !d_finished) {
        return std::nullopt;
    }
    const bool forgotten = expected && *expected * d_channels < d_parts.begin() && !on_its_item;
    if (expected && (forgotten || is_at(*expected, stream))) {
        return expected;
    }
    for (int64_t apart = 0; apart <= max_tag_move; apart++) {
        if (own + apart >= end() && !d_finished) {
            return std::nullopt;
        }
        for (const int64_t position : {own + apart, own - apart}) {
            if (is_at(position, stream)) {
                return position;
            }
        }
    }
    return d_latest ? expected.value_or(own) : own;
}

void tag_mender::settle()
{
    for (; !d_doubtful.empty(); d_doubtful.pop_front()) {
        placed found = d_doubtful.front();
        const auto position = true_position(found);
        if (!position) {
            return;
        }
        d_tags_move = d_tags_move || *position != found.position;
        // Too late for its own item, it describes the next one that is still to go.
        found.position = std::max({*position, d_released, d_latest ? d_latest->position : 0});
        found.stream.index += found.position - *position;
        if (!d_settled.empty() && d_settled.back().position == found.position) {
            d_settled.pop_back();
        }
        d_settled.push_back(found);
        d_latest = found;
    }
}

tag_mender::piece tag_mender::next() const
{
    int64_t until = d_doubtful.empty() ? end() : d_doubtful.front().position;
    until -= d_tags_move && !d_finished ? max_tag_move : 0;
    const bool described = !d_settled.empty() && d_settled.front().position == d_released;
    if (d_settled.size() > (described ? 1 : 0)) {
        until = std::min(until, d_settled[described ? 1 : 0].position);
    }
    return {item_at(d_released), std::max<int64_t>(until - d_released, 0),
            described ? &d_settled.front().stream : nullptr};
}

std::vector<gr::tag_t> tag_mender::pop()
{
    const piece dropped = next();
    std::vector<gr::tag_t> tags;
    for (; !d_others.empty() &&
           static_cast<int64_t>(d_others.front().offset) < d_released + dropped.count;
         d_others.pop_front()) {
        tags.push_back(d_others.front());
        tags.back().offset -= d_released;
    }
    if (dropped.description && dropped.count > 0) {
        d_settled.pop_front();
    }
    d_released += dropped.count;
    return tags;
}

} // namespace gr::sinecross
