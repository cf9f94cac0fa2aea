// SPDX-License-Identifier: GPL-3.0-or-later
#include "tag_verdict.h"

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

struct finding {
    verdict what;
    int64_t position;
    bool is_altered = false; //!< the tag is in place, but its item differs
};

bool awaits(const tag_evidence& seen, int64_t position)
{
    return position >= seen.end() && !seen.is_finished;
}

//! A stream that was split or joined has the tag's item in either part.
bool matches(const tag_evidence& seen, const float* parts, gr_complex item, bool is_complex)
{
    const float real = item.real();
    const float imaginary = item.imag();
    if (seen.channels == 1) {
        return same_part(real, parts[0]) || (is_complex && same_part(imaginary, parts[0]));
    }
    return seen.is_joined && !is_complex
               ? same_part(real, parts[0]) || same_part(real, parts[1])
               : same_part(real, parts[0]) && same_part(imaginary, parts[1]);
}

bool is_at(const tag_evidence& seen, int64_t position, const stream_description& stream)
{
    return stream.item && position * seen.channels >= seen.parts.begin() &&
           position < seen.end() &&
           matches(seen, seen.item_at(position), *stream.item, stream.is_complex);
}

//! Whether the tag's item lies there, and its landmark before it, as far as that can be seen.
bool fits(const tag_evidence& seen, int64_t position, const placed_tag& found)
{
    const stream_description& stream = found.stream;
    const int64_t landmark = position - stream.landmark_distance;
    if (!is_at(seen, position, stream) || !stream.landmark || seen.is_joined ||
        landmark - 2 < std::max({found.position - max_tag_move,
                                 seen.parts.begin() / seen.channels, seen.unbroken_from})) {
        return is_at(seen, position, stream);
    }
    const float* later = seen.item_at(landmark);
    const float* earlier = seen.item_at(landmark - 2);
    const std::array sum{landmark_of(earlier[0], later[0]), landmark_of(earlier[1], later[1])};
    // A block may have blanked some items without losing them.
    const auto steady = [](float early, float late) {
        return !std::islessgreater(early, late);
    };
    return (matches(seen, sum.data(), *stream.landmark, stream.is_complex) ||
            std::isnan(sum[0] + sum[seen.channels - 1])) &&
           std::equal(seen.item_at(landmark + 1), seen.item_at(position - 1),
                      seen.item_at(landmark + 3), steady);
}

//! Where the tag fits, from the last certain one up to \p last; if nowhere, then where its item
//! lies, since the landmark may be lost. Two places say enough.
std::vector<int64_t> places_of(const tag_evidence& seen, const placed_tag& found, int64_t last)
{
    std::vector<int64_t> places;
    for (const bool whole : {true, false}) {
        for (int64_t at = std::max(seen.certain, found.position - max_tag_move) + 1;
             at <= last && places.size() < 2; at++) {
            if (whole ? fits(seen, at, found) : is_at(seen, at, found.stream)) {
                places.push_back(at);
            }
        }
        if (!places.empty()) {
            break;
        }
    }
    return places;
}

//! File Meta Sink repeats the last tag wherever it begins a segment.
bool is_stale(const tag_evidence& seen, const placed_tag& found, std::optional<int64_t> counted)
{
    const stream_description& stream = found.stream;
    if (!seen.latest || !stream.item || stream.index != seen.latest->stream.index ||
        !same_sine(stream.sine, seen.latest->stream.sine)) {
        return false;
    }
    if (counted) { // all bursts begin alike, but another tag may have taken this place
        return *counted != found.position &&
               std::any_of(seen.unjudged.begin(), seen.unjudged.end(),
                           [&](const placed_tag& each) { return each.position == *counted; });
    }
    // A source that repeats goes back to its first tag, and a packet may come twice.
    const bool may_recur = !seen.latest_goes_on || stream.after_seek || stream.length_key;
    return !may_recur ||
           !(is_at(seen, found.position, stream) || seen.tags_move || seen.items.are_altered);
}

//! For a tag that may have come from anywhere within reach.
finding search(const tag_evidence& seen, const placed_tag& found, int64_t otherwise)
{
    if (awaits(seen, found.position + max_tag_move)) {
        return {verdict::wait, otherwise};
    }
    const std::vector<int64_t> places = places_of(seen, found, found.position + max_tag_move);
    if (places.size() == 1) {
        return {verdict::moved, places.front()};
    }
    return {seen.latest || !places.empty() ? verdict::cannot_tell : verdict::in_place,
            otherwise};
}

//! For a tag whose item is at both places, as in silence. A loss shifts all later tags alike.
finding ask_later_tags(const tag_evidence& seen, const placed_tag& found, int64_t counted)
{
    const int64_t horizon = found.position + max_tag_move;
    const placed_tag* before = &found;
    int64_t ahead = 0;
    finding likeliest{verdict::cannot_tell, counted};
    for (auto later = seen.unjudged.begin() + 1; later != seen.unjudged.end();
         before = &*later++) {
        const bool is_twin = later->position == before->position &&
                             later->stream.index == before->stream.index &&
                             !later->stream.starts_burst();
        const auto apart = is_twin ? 0 : distance(before->stream, later->stream);
        if (!apart || later->position > horizon || (ahead += *apart) > max_tag_move) {
            return likeliest;
        }
        if (awaits(seen, counted + ahead)) {
            return {verdict::wait, counted};
        }
        const bool by_count = fits(seen, counted + ahead, *later);
        const bool shifted_alike = ahead > 0 && later->position == found.position + ahead;
        // A loss within a silence brings a landmark from before it nearer,
        // so that says nothing.
        const bool is_blind = later->stream.landmark
                                  ? later->stream.landmark_distance > ahead
                                  : is_at(seen, later->position - 2, later->stream);
        const bool by_place = is_blind ? is_at(seen, later->position, later->stream)
                                       : fits(seen, later->position, *later);
        if (by_count && (!by_place || later->position == counted + ahead)) {
            return {verdict::moved, counted};
        }
        if (ahead > 0) {
            likeliest = by_place && shifted_alike ? finding{verdict::lost, found.position}
                                                  : finding{verdict::cannot_tell, counted};
            if (!is_blind && !(by_place && by_count && !shifted_alike)) {
                return likeliest;
            }
        }
    }
    return awaits(seen, horizon) ? finding{verdict::wait, counted} : likeliest;
}

//! For a tag that does not fit where it is counted: items were lost, or else altered.
finding explain_misfit(const tag_evidence& seen, const placed_tag& found, int64_t counted)
{
    const int64_t own = found.position;
    const stream_description& stream = found.stream;
    const bool stayed = !seen.tags_move && is_at(seen, own, stream);
    if (stayed && counted != own && fits(seen, own, found)) {
        return {verdict::lost, own};
    }
    // With no earlier tag to count from, only a small change passes for an altered item.
    const float first_part = *seen.item_at(own);
    if (!seen.latest &&
        (counted != own || first_part == 0 ||
         std::abs(first_part - stream.item.value().real()) > largest_alteration)) {
        return search(seen, found, own);
    }
    // A loss leaves the item before the counted place, unless the last tag was moved unnoticed.
    const int64_t last = counted + (counted == own && seen.latest ? near_move : 0);
    if (awaits(seen, last)) {
        return {verdict::wait, own};
    }
    const std::vector<int64_t> places = places_of(seen, found, last);
    if (places.size() == 1) {
        return {stayed && places.front() == own ? verdict::lost : verdict::moved,
                places.front()};
    }
    if (!places.empty() && (seen.items.were_exact || !stayed || counted != own)) {
        return stayed && counted != own ? ask_later_tags(seen, found, counted)
                                        : finding{verdict::cannot_tell, counted};
    }
    return counted == own && !seen.tags_move ? finding{verdict::in_place, own, true}
                                             : search(seen, found, counted);
}

//! For a tag that fits where it is counted.
finding explain_fit(const tag_evidence& seen, const placed_tag& found, int64_t counted)
{
    const int64_t own = found.position;
    // What was in doubt stays so while the signal repeats itself.
    if (seen.latest && seen.certain < seen.latest->position &&
        (seen.tags_move || counted == own) && places_of(seen, found, counted).size() > 1) {
        return {verdict::cannot_tell, counted};
    }
    if (counted == own) {
        return {verdict::in_place, own};
    }
    return is_at(seen, own, found.stream) && !seen.tags_move
               ? ask_later_tags(seen, found, counted)
               : finding{verdict::moved, counted};
}

} // namespace

//! Many past items are worth their copying only where a tag or a landmark may be looked for.
int64_t tag_evidence::history() const
{
    const bool usual = latest && !tags_move && latest->stream.padding == 0 &&
                       unjudged.empty() && end() > 2 &&
                       !same_part(*item_at(end() - 1), *item_at(end() - 3));
    return usual ? near_move : max_tag_move;
}

std::optional<int64_t> tag_evidence::counted_position(const stream_description& stream) const
{
    if (!latest) {
        return stream.index == 0 || stream.starts_burst() ? std::optional<int64_t>(0)
                                                          : std::nullopt;
    }
    const auto apart = distance(latest->stream, stream);
    return apart ? std::optional(latest->position + *apart) : std::nullopt;
}

ruling judge(const tag_evidence& seen)
{
    const placed_tag& found = seen.unjudged.front();
    const int64_t own = found.position;
    const auto counted = seen.counted_position(found.stream);
    if (is_stale(seen, found, counted)) {
        return {verdict::stale, own, seen.items};
    }
    const bool on_its_item = is_at(seen, own, found.stream);
    // Rounding leaves zeros as they are.
    const bool is_telling = found.stream.item.value_or(0) != gr_complex();
    const item_record items{seen.items.are_altered && !(on_its_item && is_telling),
                            seen.items.were_exact};
    if (!found.stream.item || items.are_altered || (!seen.latest && on_its_item)) {
        return {counted == own ? verdict::in_place : verdict::lost, own, items};
    }
    if (!counted || std::abs(*counted - own) > max_tag_move) {
        if (on_its_item && (!seen.tags_move || fits(seen, own, found))) {
            return {verdict::lost, own, items};
        }
        const finding sought = search(seen, found, own);
        return {sought.what, sought.position, items};
    }
    if (awaits(seen, *counted)) {
        return {verdict::wait, own, items};
    }
    const bool forgotten = *counted * seen.channels < seen.parts.begin() && !on_its_item;
    if (!forgotten && !fits(seen, *counted, found)) {
        const finding misfit = explain_misfit(seen, found, *counted);
        return {misfit.what, misfit.position, {misfit.is_altered, items.were_exact}};
    }
    const finding fit = explain_fit(seen, found, *counted);
    const bool is_exact = is_telling || found.stream.landmark.value_or(0) != gr_complex();
    return {fit.what, fit.position, {false, items.were_exact || is_exact}};
}

} // namespace gr::sinecross
