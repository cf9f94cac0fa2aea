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

//! Many past items are worth their copying only where a tag or a landmark may be looked for.
int64_t stream_reader::history() const
{
    const bool usual = d_latest && !d_tags_move && d_latest->stream.padding == 0 &&
                       d_unjudged.empty() && end() > 2 &&
                       !same_part(*item_at(end() - 1), *item_at(end() - 3));
    return usual ? near_move : max_tag_move;
}

//! A stream that was split or joined has the tag's item in either part.
bool stream_reader::matches(const float* parts, gr_complex item, bool is_complex) const
{
    const float real = item.real();
    const float imaginary = item.imag();
    if (d_channels == 1) {
        return same_part(real, parts[0]) || (is_complex && same_part(imaginary, parts[0]));
    }
    return d_joined && !is_complex
               ? same_part(real, parts[0]) || same_part(real, parts[1])
               : same_part(real, parts[0]) && same_part(imaginary, parts[1]);
}

bool stream_reader::is_at(int64_t position, const stream_description& stream) const
{
    return stream.item && position * d_channels >= d_parts.begin() && position < end() &&
           matches(item_at(position), *stream.item, stream.is_complex);
}

//! Whether the tag's item lies there, and its landmark before it, as far as that can be seen.
bool stream_reader::fits(int64_t position, const placed& found) const
{
    const stream_description& stream = found.stream;
    const int64_t landmark = position - stream.landmark_distance;
    if (!is_at(position, stream) || !stream.landmark || d_joined ||
        landmark - 2 < std::max({found.position - max_tag_move, d_parts.begin() / d_channels,
                                 d_unbroken_from})) {
        return is_at(position, stream);
    }
    const float* later = item_at(landmark);
    const float* earlier = item_at(landmark - 2);
    const std::array sum{landmark_of(earlier[0], later[0]), landmark_of(earlier[1], later[1])};
    // A block may have blanked some items without losing them.
    const auto steady = [](float early, float late) {
        return !std::islessgreater(early, late);
    };
    return (matches(sum.data(), *stream.landmark, stream.is_complex) ||
            std::isnan(sum[0] + sum[d_channels - 1])) &&
           std::equal(item_at(landmark + 1), item_at(position - 1), item_at(landmark + 3),
                      steady);
}

//! Where the tag fits, from the last certain one up to \p last; if nowhere, then where its item
//! lies, since the landmark may be lost. Two places say enough.
std::vector<int64_t> stream_reader::places_of(const placed& found, int64_t last) const
{
    std::vector<int64_t> places;
    for (const bool whole : {true, false}) {
        for (int64_t at = std::max(d_certain, found.position - max_tag_move) + 1;
             at <= last && places.size() < 2; at++) {
            if (whole ? fits(at, found) : is_at(at, found.stream)) {
                places.push_back(at);
            }
        }
        if (!places.empty()) {
            break;
        }
    }
    return places;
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
    const int64_t own = found.position;
    const auto counted = counted_position(found.stream);
    if (is_stale(found, counted)) {
        return {verdict::stale, own};
    }
    const bool on_its_item = is_at(own, found.stream);
    // Rounding leaves zeros as they are.
    const bool is_telling = found.stream.item.value_or(0) != gr_complex();
    d_items_altered = d_items_altered && !(on_its_item && is_telling);
    if (!found.stream.item || d_items_altered || (!d_latest && on_its_item)) {
        return {counted == own ? verdict::in_place : verdict::lost, own};
    }
    if (!counted || std::abs(*counted - own) > max_tag_move) {
        return on_its_item && (!d_tags_move || fits(own, found)) ? ruling{verdict::lost, own}
                                                                 : search(found, own);
    }
    if (awaits(*counted)) {
        return {verdict::wait, own};
    }
    const bool forgotten = *counted * d_channels < d_parts.begin() && !on_its_item;
    if (!forgotten && !fits(*counted, found)) {
        return explain_misfit(found, *counted);
    }
    d_items_exact =
        d_items_exact || is_telling || found.stream.landmark.value_or(0) != gr_complex();
    // What was in doubt stays so while the signal repeats itself.
    if (d_latest && d_certain < d_latest->position && (d_tags_move || counted == own) &&
        places_of(found, *counted).size() > 1) {
        return {verdict::cannot_tell, *counted};
    }
    if (counted == own) {
        return {verdict::in_place, own};
    }
    return on_its_item && !d_tags_move ? ask_later_tags(found, *counted)
                                       : ruling{verdict::moved, *counted};
}

//! For a tag that does not fit where it is counted: items were lost, or else altered.
stream_reader::ruling stream_reader::explain_misfit(const placed& found, int64_t counted)
{
    const int64_t own = found.position;
    const stream_description& stream = found.stream;
    const bool stayed = !d_tags_move && is_at(own, stream);
    if (stayed && counted != own && fits(own, found)) {
        return {verdict::lost, own};
    }
    // With no earlier tag to count from, only a small change passes for an altered item.
    const float first_part = *item_at(own);
    if (!d_latest && (counted != own || first_part == 0 ||
                      std::abs(first_part - stream.item.value().real()) > largest_alteration)) {
        return search(found, own);
    }
    // A loss leaves the item before the counted place, unless the last tag was moved unnoticed.
    const int64_t last = counted + (counted == own && d_latest ? near_move : 0);
    if (awaits(last)) {
        return {verdict::wait, own};
    }
    const std::vector<int64_t> places = places_of(found, last);
    if (places.size() == 1) {
        return {stayed && places.front() == own ? verdict::lost : verdict::moved,
                places.front()};
    }
    if (!places.empty() && (d_items_exact || !stayed || counted != own)) {
        return stayed && counted != own ? ask_later_tags(found, counted)
                                        : ruling{verdict::cannot_tell, counted};
    }
    d_items_altered = counted == own && !d_tags_move;
    return d_items_altered ? ruling{verdict::in_place, own} : search(found, counted);
}

//! For a tag whose item is at both places, as in silence. A loss shifts all later tags alike.
stream_reader::ruling stream_reader::ask_later_tags(const placed& found, int64_t counted) const
{
    const int64_t horizon = found.position + max_tag_move;
    const placed* before = &found;
    int64_t ahead = 0;
    ruling likeliest{verdict::cannot_tell, counted};
    for (auto later = d_unjudged.begin() + 1; later != d_unjudged.end(); before = &*later++) {
        const bool is_twin = later->position == before->position &&
                             later->stream.index == before->stream.index &&
                             !later->stream.starts_burst();
        const auto apart = is_twin ? 0 : distance(before->stream, later->stream);
        if (!apart || later->position > horizon || (ahead += *apart) > max_tag_move) {
            return likeliest;
        }
        if (awaits(counted + ahead)) {
            return {verdict::wait, counted};
        }
        const bool by_count = fits(counted + ahead, *later);
        const bool shifted_alike = ahead > 0 && later->position == found.position + ahead;
        // A loss within a silence brings a landmark from before it nearer, so that says
        // nothing.
        const bool is_blind = later->stream.landmark
                                  ? later->stream.landmark_distance > ahead
                                  : is_at(later->position - 2, later->stream);
        const bool by_place =
            is_blind ? is_at(later->position, later->stream) : fits(later->position, *later);
        if (by_count && (!by_place || later->position == counted + ahead)) {
            return {verdict::moved, counted};
        }
        if (ahead > 0) {
            likeliest = by_place && shifted_alike ? ruling{verdict::lost, found.position}
                                                  : ruling{verdict::cannot_tell, counted};
            if (!is_blind && !(by_place && by_count && !shifted_alike)) {
                return likeliest;
            }
        }
    }
    return awaits(horizon) ? ruling{verdict::wait, counted} : likeliest;
}

//! For a tag that may have come from anywhere within reach.
stream_reader::ruling stream_reader::search(const placed& found, int64_t otherwise) const
{
    if (awaits(found.position + max_tag_move)) {
        return {verdict::wait, otherwise};
    }
    const std::vector<int64_t> places = places_of(found, found.position + max_tag_move);
    if (places.size() == 1) {
        return {verdict::moved, places.front()};
    }
    return {d_latest || !places.empty() ? verdict::cannot_tell : verdict::in_place, otherwise};
}

} // namespace gr::sinecross
