// SPDX-License-Identifier: GPL-3.0-or-later
// How stream_reader decides where a tag belongs.
#include "stream_reader.h"

#include "dsp/base/limits.h"

#include <algorithm>
#include <cmath>

namespace gr::sinecross
{
namespace
{

using dsp::max_tag_move;

constexpr int64_t near_move = 1024; // how far an item is looked for before any tag has moved
constexpr float largest_alteration = 0.05F; // of a first item, in crossings

bool same_part(float first, float second)
{
    return first == second || (std::isnan(first) && std::isnan(second));
}

//! The items from the one that \p first describes to that of \p second, if none were lost.
std::optional<int64_t> distance(const stream_description& first,
                                const stream_description& second)
{
    if (const auto burst_end = second.starts_burst() ? first.burst_end() : std::nullopt) {
        return *burst_end - first.index;
    }
    const bool goes_on = !second.after_seek && second.index > first.index &&
                         second.source_rate == first.source_rate &&
                         second.sine.crossing_rate == first.sine.crossing_rate &&
                         second.index - dsp::max_index < first.index;
    return goes_on ? std::optional(second.index - first.index) : std::nullopt;
}

} // namespace

//! Many past items are worth their copying only where tags are likely to be looked for among
//! them.
int64_t stream_reader::history() const
{
    return !d_latest || d_tags_move || d_latest->stream.padding > 0 ? max_tag_move : near_move;
}

//! A stream that was split or joined has the tag's item in either part.
bool stream_reader::holds(int64_t position, std::optional<gr_complex> item) const
{
    if (!item || position * d_channels < d_parts.begin() || position >= end()) {
        return false;
    }
    const float* parts = item_at(position);
    const float real = item->real();
    const float imaginary = item->imag();
    if (d_channels == 1) {
        return same_part(real, parts[0]) || (imaginary != 0 && same_part(imaginary, parts[0]));
    }
    return d_joined && imaginary == 0
               ? same_part(real, parts[0]) || same_part(real, parts[1])
               : same_part(real, parts[0]) && same_part(imaginary, parts[1]);
}

bool stream_reader::fits(int64_t position, const stream_description& stream) const
{
    if (!is_at(position, stream) || !stream.landmark || !d_latest ||
        stream.landmark_distance > history()) {
        return is_at(position, stream);
    }
    const int64_t landmark = position - stream.landmark_distance;
    return holds(landmark, stream.landmark) &&
           std::all_of(item_at(landmark + 1), item_at(position),
                       [](float part) { return part == 0; });
}

std::optional<int64_t> stream_reader::counted_position(const stream_description& stream) const
{
    if (!d_latest) {
        return stream.index == 0 || stream.starts_burst() ? std::optional<int64_t>(0)
                                                          : std::nullopt;
    }
    const auto apart = distance(d_latest->stream, stream);
    return apart ? std::optional(d_latest->position + *apart) : std::nullopt;
}

//! File Meta Sink repeats the last tag wherever it begins a segment.
bool stream_reader::is_stale(const placed& found, std::optional<int64_t> counted) const
{
    const stream_description& stream = found.stream;
    if (!d_latest || !stream.item || stream.index != d_latest->stream.index ||
        !same_sine(stream.sine, d_latest->stream.sine)) {
        return false;
    }
    if (counted) { // all bursts begin alike; this one's place is taken if another tag sits
                   // there
        return *counted != found.position &&
               std::any_of(d_unjudged.begin(), d_unjudged.end(),
                           [&](const placed& each) { return each.position == *counted; });
    }
    // A source that repeats goes back to its first tag, and a packet may come twice.
    const bool may_recur = !d_latest_goes_on || stream.after_seek || stream.length_key;
    return !may_recur || !(is_at(found.position, stream) || d_tags_move || d_items_altered);
}

stream_reader::ruling stream_reader::judge(const placed& found)
{
    const auto counted = counted_position(found.stream);
    if (is_stale(found, counted)) {
        return {verdict::stale, found.position};
    }
    if (const auto near = counted ? look_near(found, *counted) : std::nullopt) {
        return *near;
    }
    // Where tags may move, a silent item at the right place could still be another one.
    const ruling first = judge_by_item(found, counted);
    const bool may_move =
        d_tags_move || first.what == verdict::moved || (d_latest && d_latest->stream.doubtful);
    const bool refuted =
        is_at(first.position, found.stream) && !fits(first.position, found.stream);
    return first.what != verdict::wait && may_move && refuted ? search(found, counted) : first;
}

//! For a tag that fits neither where it sits nor where it is counted, but at one place nearby.
std::optional<stream_reader::ruling> stream_reader::look_near(const placed& found,
                                                              int64_t counted) const
{
    if (!d_latest || !found.stream.item || d_items_altered ||
        std::abs(counted - found.position) > max_tag_move ||
        fits(found.position, found.stream) || fits(counted, found.stream)) {
        return std::nullopt;
    }
    // A loss leaves the item before the counted place, unless the last tag was moved unnoticed.
    for (const int64_t last :
         {counted, counted + (counted == found.position ? near_move : 0)}) {
        if (awaits(last)) {
            return ruling{verdict::wait, found.position};
        }
        std::vector<int64_t> places;
        for (int64_t at = std::max(d_latest->position, found.position - history()) + 1;
             at <= last; at++) {
            if (fits(at, found.stream)) {
                places.push_back(at);
            }
        }
        if (places.size() == 1) {
            return ruling{verdict::moved, places.front()};
        }
    }
    return std::nullopt;
}

stream_reader::ruling stream_reader::judge_by_item(const placed& found,
                                                   std::optional<int64_t> counted)
{
    const int64_t own = found.position;
    const stream_description& stream = found.stream;
    const bool on_its_item = is_at(own, stream);
    // With no earlier tag to count from, only a small change passes for an altered item.
    const float first_part = *item_at(own);
    const bool plausible =
        d_latest || on_its_item || !stream.item ||
        (first_part != 0 && !(std::abs(first_part - stream.item->real()) > largest_alteration));
    if ((counted == own && plausible) || !stream.item || d_items_altered) {
        d_items_altered = stream.item && !on_its_item && (d_items_altered || !d_tags_move);
        return {counted == own ? verdict::in_place : verdict::lost, own};
    }
    if (counted && (std::abs(*counted - own) > max_tag_move || (!d_latest && on_its_item))) {
        counted.reset();
    }
    if (counted && awaits(*counted)) {
        return {verdict::wait, own};
    }
    const bool forgotten = counted && *counted * d_channels < d_parts.begin() && !on_its_item;
    if (!counted || !(forgotten || is_at(*counted, stream))) {
        return on_its_item ? ruling{verdict::lost, own} : search(found, counted);
    }
    return on_its_item && !d_tags_move ? ask_later_tags(found, *counted)
                                       : ruling{verdict::moved, *counted};
}

//! For a tag whose item is at both places, as in silence. A loss shifts all later tags alike.
stream_reader::ruling stream_reader::ask_later_tags(const placed& found, int64_t counted) const
{
    const int64_t horizon = found.position + max_tag_move;
    const placed* before = &found;
    int64_t ahead = 0;
    for (auto later = d_unjudged.begin() + 1; later != d_unjudged.end(); before = &*later++) {
        const bool is_twin = later->position == before->position &&
                             later->stream.index == before->stream.index &&
                             !later->stream.starts_burst();
        const auto apart = is_twin ? 0 : distance(before->stream, later->stream);
        if (!apart || later->position > horizon || (ahead += *apart) > max_tag_move) {
            return {verdict::cannot_tell, counted};
        }
        if (ahead > 0 && later->position == found.position + ahead) {
            return {verdict::lost, found.position};
        }
        if (awaits(counted + ahead)) {
            return {verdict::wait, counted};
        }
        const bool by_count = is_at(counted + ahead, later->stream);
        if (by_count != is_at(later->position, later->stream) ||
            later->position == counted + ahead) {
            return by_count ? ruling{verdict::moved, counted}
                            : ruling{verdict::lost, found.position};
        }
    }
    return {awaits(horizon) ? verdict::wait : verdict::cannot_tell, counted};
}

//! For a tag that fits at neither place: it was moved, and items were lost too.
stream_reader::ruling stream_reader::search(const placed& found,
                                            std::optional<int64_t> counted) const
{
    const int64_t own = found.position;
    if (awaits(own + max_tag_move)) {
        return {verdict::wait, own};
    }
    std::optional<int64_t> nearest;
    for (int64_t apart = 0; apart < max_tag_move; apart++) {
        for (const int64_t position : {own - apart, own + apart + 1}) {
            if (fits(position, found.stream) && nearest) {
                return {verdict::cannot_tell, *nearest};
            }
            nearest = fits(position, found.stream) ? position : nearest;
        }
    }
    if (nearest) {
        return {verdict::moved, *nearest};
    }
    return d_latest ? ruling{verdict::cannot_tell, counted.value_or(own)}
                    : ruling{verdict::in_place, own};
}

} // namespace gr::sinecross
