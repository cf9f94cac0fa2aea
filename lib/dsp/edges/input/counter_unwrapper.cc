// SPDX-License-Identifier: GPL-3.0-or-later
#include "counter_unwrapper.h"

#include "dsp/base/checks.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::sinecross::dsp
{

namespace
{

constexpr int64_t witnesses = 5;       // readings that must confirm an unusual one
constexpr double longest_delay = 1024; // crossings by which words can be late, as datagrams are
constexpr uint64_t longest_gap = uint64_t{1} << 61; // keeps differences of times signed

// A USB bridge may hand over so many old words as its port opens, before the board restarts.
constexpr int64_t most_stale = 256;

// If the counter wraps within fewer crossings than this, lost bytes may hide whole wraps.
constexpr double shortest_safe_turn = 16384;

uint64_t mask_of(int bits) { return ~uint64_t{0} >> (64 - bits); }

} // namespace

uint64_t usual_gap(double period)
{
    return static_cast<uint64_t>(std::min(2.1 * period, 0x1p58)) + 1;
}

counter_unwrapper::counter_unwrapper(double period, int bits)
    : d_period(period), d_usual_gap(usual_gap(period)), d_stated_mask(mask_of(bits)),
      d_mask(d_stated_mask)
{
    if (bits < 64 && period >= static_cast<double>(d_mask)) {
        throw std::invalid_argument(
            "the counter wraps after " + std::to_string(d_mask + 1) +
            " ticks, and a crossing period is " + number_text(period) +
            "; check the unit and the crossing rate, or use a wider counter");
    }
}

void counter_unwrapper::unwrap(std::vector<edge>& edges, bool last)
{
    edges.insert(edges.begin(), d_waiting.begin(), d_waiting.end());
    const edge* next = edges.data();
    const edge* const end = next + edges.size();
    edge* out = edges.data();
    while (next != end) {
        const edge* first = next;
        const int64_t held = d_opening ? out - edges.data() : most_stale;
        if (held == 0 && end - next <= most_stale + witnesses && !last) {
            break;
        }
        if (d_previous && d_pending == discontinuity::none &&
            (next = take_usual(next, end, out)) != first) {
            continue;
        }
        if (end - next <= witnesses && !last) {
            break;
        }
        d_pending = d_previous ? std::max(d_pending, next->follows) : discontinuity::none;
        const std::optional<tick> time = !d_previous               ? next->time & d_mask
                                         : is_confirmed(next, end) ? time_of(next->time)
                                                                   : std::nullopt;
        if (d_pending == discontinuity::restart && held < most_stale) {
            d_dropped += held;
            out = edges.data();
            d_previous.reset();
            d_pending = discontinuity::none;
            continue;
        }
        if (time) {
            if (d_pending == discontinuity::lost_bytes &&
                static_cast<double>(d_mask) < shortest_safe_turn * d_period) {
                d_pending = discontinuity::lost_turns;
            }
            d_previous = next->time;
            d_time = *time;
            d_in_step = false;
            *out++ = {d_time, next->rising, next->is_reference,
                      std::exchange(d_pending, discontinuity::none), next->time_constant};
        } else {
            d_dropped++;
        }
        next++;
    }
    d_opening = d_opening && out == edges.data();
    d_waiting.assign(next, end);
    edges.resize(out - edges.data());
}

//! Returns the first that it has not taken.
const edge* counter_unwrapper::take_usual(const edge* next, const edge* end, edge*& out)
{
    // A few missed edges are usual too, if the counter is wide enough to tell them from chance.
    const uint64_t longest = d_mask / 1024 > d_usual_gap ? 4 * d_usual_gap : d_usual_gap;
    const uint64_t mask = d_mask;
    const uint64_t unused = d_signed ? 0 : d_stated_mask & ~mask;
    const edge* const first = next;
    tick previous = d_previous.value();
    tick time = d_time;
    edge* made = out;
    for (; next != end; next++, made++) {
        const uint64_t elapsed = (next->time - previous) & mask;
        if (elapsed > longest || (next->time & unused) != 0 ||
            next->follows != discontinuity::none) {
            break;
        }
        previous = next->time;
        *made = *next;
        made->time = time += elapsed;
    }
    out = made;
    d_previous = previous;
    d_time = time;
    d_in_step = d_in_step || next != first;
    return next;
}

//! The readings of a table may be negative.
bool counter_unwrapper::falls(tick from, tick to) const
{
    return static_cast<int64_t>(to & d_stated_mask) <
           static_cast<int64_t>(from & d_stated_mask);
}

//! Whether the following readings continue from \p next. If a corrupt reading were accepted, it
//! would look like a wrap of the counter.
bool counter_unwrapper::is_confirmed(const edge* next, const edge* end) const
{
    if (next->follows == discontinuity::restart) {
        return true;
    }
    const uint64_t near = std::max(d_mask / 16, 4 * d_usual_gap);
    const uint64_t elapsed = gap(d_previous.value(), next->time);
    if (elapsed <= 4 * d_usual_gap || end - next == 1) {
        return elapsed < near;
    }
    if (gap(d_previous.value(), next[1].time) < 2 * d_usual_gap) {
        return false;
    }
    for (const edge* each = next + 1; each != std::min(end, next + witnesses + 1); each++) {
        // A narrower counter than stated may wrap among them.
        const bool wraps =
            falls(each[-1].time, each->time) && (each->time & d_stated_mask) < 4 * d_usual_gap;
        if (gap(each[-1].time, each->time) >= near && !wraps) {
            return false;
        }
    }
    return true;
}

//! Detects a counter that is narrower than stated: at a wrap it falls by nearly a power of two.
void counter_unwrapper::find_width(tick reading)
{
    const uint64_t counter = reading & d_stated_mask;
    const uint64_t before = d_previous.value() & d_mask;
    const bool negative = static_cast<int64_t>(counter) < 0;
    if (counter > d_mask && !d_signed) {
        d_mask = d_stated_mask;
        d_messages.push_back({cause::counter_width,
                              "the counter has outgrown the width that it seemed to have"});
    } else if (falls(before, counter) && static_cast<int64_t>(before) > 0) {
        const int bits = 64 - __builtin_clzll(before) + (negative ? 1 : 0);
        const uint64_t mask = mask_of(bits);
        const uint64_t elapsed = (counter - before) & mask;
        if (mask < d_mask && elapsed <= std::min(4 * d_usual_gap, mask / 2) &&
            mask > d_usual_gap) {
            d_mask = mask;
            d_signed = negative;
            d_messages.push_back(
                {cause::counter_width, "the counter wraps after " + std::to_string(bits) +
                                           " bits, so it is taken to have no more"});
        }
    }
}

//! Returns nothing for a reading that has arrived out of order.
std::optional<tick> counter_unwrapper::time_of(tick reading)
{
    const bool marked = d_pending == discontinuity::restart;
    if (!marked) {
        find_width(reading);
    }
    const uint64_t counter = reading & d_mask;
    const uint64_t ahead = gap(d_previous.value(), reading);
    const uint64_t back = d_mask - ahead + 1;
    // A fall to near 0 is a restart, unless a short gap across the wrap explains it. With a
    // wrong unit no gap is usual, and every wrap would look like a restart.
    const bool restarts =
        marked || (d_in_step && falls(d_previous.value() & d_mask, counter) &&
                   counter < std::min({back / 2, d_mask / 64, ahead / 16}) &&
                   ahead > d_mask / 16 && static_cast<double>(ahead) > long_gap * d_period);
    const bool steps_back = ahead > 0 && back < ahead / 8 && d_mask / 8 > d_usual_gap;
    if (!restarts && !steps_back) {
        return d_time + std::min(ahead, longest_gap);
    }
    if (!restarts && static_cast<double>(back) < longest_delay * d_period) {
        return std::nullopt;
    }
    d_pending = discontinuity::restart;
    // Time goes on after a gap that is long enough to start a new run. The gap is a whole
    // number of periods, in case the counter also makes the reference.
    const long double cycle = 2.0L * d_period;
    const auto apart = static_cast<long double>(static_cast<int64_t>(d_time - counter));
    const long double shift = std::ceil(apart / cycle + long_gap / 2 + 2) * cycle;
    return d_time + static_cast<tick>(std::min(std::round(shift - apart), 0x1p61L));
}

} // namespace gr::sinecross::dsp
