// SPDX-License-Identifier: GPL-3.0-or-later
#include "word_reader.h"

#include "dsp/base/checks.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::sinecross::dsp
{

namespace
{

constexpr int64_t group = 16;    // words that are judged together
constexpr int64_t witnesses = 5; // a random word gets past so many once in a million times
constexpr double longest_delay = 1024; // crossings by which words can be late, as datagrams are
constexpr uint64_t longest_gap = uint64_t{1} << 52; // keeps sums of gaps signed
constexpr int64_t enough_text = 48;

} // namespace

template <class Word>
word_reader<Word>::word_reader(double period, int counter_bits)
    : d_period(period), d_usual_gap(static_cast<uint64_t>(std::min(2.1 * period, 0x1p58)) + 1)
{
    check_range("counter_bits", counter_bits, 0, 8 * size - 1);
    d_mask = d_stated_mask =
        (uint64_t{1} << (counter_bits > 0 ? counter_bits : 8 * size - 1)) - 1;
    if (period >= static_cast<double>(d_mask)) {
        throw std::invalid_argument(
            "the counter wraps after " + std::to_string(d_mask + 1) +
            " ticks, and a crossing period is " + number_text(period) +
            "; check the unit and the crossing rate, or use a wider counter");
    }
}

template <class Word>
diagnosis word_reader<Word>::problem() const
{
    if (d_text_bytes == enough_text) {
        return {"text",
                "it is text, where words of " + std::to_string(size) + " bytes were expected"};
    }
    return {};
}

template <class Word>
int64_t word_reader<Word>::parse(const uint8_t* bytes, int64_t count, bool last,
                                 std::vector<edge>& edges)
{
    edges.reserve(count / size);
    int64_t used = 0;
    while (count - used >= size) {
        used += d_previous && !d_after_loss
                    ? size * take_usual(bytes + used, (count - used) / size, edges)
                    : 0;
        const int64_t words = (count - used) / size;
        if (words < (last ? 1 : group + 2)) {
            break;
        }
        used += take_unusual(bytes + used, words, edges);
    }
    for (int64_t i = 0; i < used && d_text_bytes >= 0 && d_text_bytes < enough_text; i++) {
        const bool is_text =
            (bytes[i] >= ' ' && bytes[i] <= '~') || (bytes[i] >= '\t' && bytes[i] <= '\r');
        d_text_bytes = is_text ? d_text_bytes + 1 : -1;
    }
    return used;
}

//! Returns how many words it took.
template <class Word>
int64_t word_reader<Word>::take_usual(const uint8_t* bytes, int64_t words,
                                      std::vector<edge>& edges)
{
    // A few missed edges are usual too, where the counter is wide enough to tell them from
    // chance.
    const uint64_t longest = d_mask / 1024 > d_usual_gap ? 4 * d_usual_gap : d_usual_gap;
    const uint64_t mask = d_mask;
    const uint64_t unused = d_stated_mask & ~mask;
    Word previous = d_previous.value();
    tick time = d_time;
    int64_t taken = 0;
    for (; taken < words; taken++) {
        const auto word = load<Word>(bytes + taken * size);
        const uint64_t elapsed = ((word >> 1) - (previous >> 1)) & mask;
        if (elapsed > longest || (word >> 1 & unused) != 0) {
            break;
        }
        time += elapsed;
        previous = word;
        edge& made = edges.emplace_back();
        made.time = time;
        made.rising = (word & 1) != 0;
    }
    d_previous = previous;
    d_time = time;
    d_in_step = d_in_step || taken > 0;
    return taken;
}

//! Returns how many bytes it took.
template <class Word>
int64_t word_reader<Word>::take_unusual(const uint8_t* bytes, int64_t words,
                                        std::vector<edge>& edges)
{
    if (const int64_t skipped = words >= group + 2 ? slip(bytes) : 0; skipped > 0) {
        d_after_loss = d_previous.has_value();
        return skipped;
    }
    const auto word = load<Word>(bytes);
    std::optional<tick> time = word >> 1 & d_mask;
    if (d_previous) {
        time = is_borne_out(bytes, words) ? time_of(word) : std::nullopt;
    }
    if (time) {
        d_previous = word;
        d_time = *time;
        d_in_step = false;
        edges.push_back({d_time, (word & 1) != 0, false, std::exchange(d_after_loss, false)});
    } else {
        d_dropped++;
    }
    return size;
}

//! How many words of a group follow from the one before as a converter's would.
template <class Word>
int64_t word_reader<Word>::plausible(const uint8_t* bytes) const
{
    int64_t found = 0;
    for (int64_t i = 0; i < group; i++) {
        const auto from = load<Word>(bytes + i * size);
        const auto to = load<Word>(bytes + (i + 1) * size);
        found += ((from ^ to) & 1) & (gap(from, to) < d_usual_gap ? 1 : 0);
    }
    return found;
}

//! Bytes to skip, for a serial link that was joined within a word or has lost a byte.
template <class Word>
int64_t word_reader<Word>::slip(const uint8_t* bytes) const
{
    if (plausible(bytes) > group / 2) {
        return 0;
    }
    for (int64_t skipped = 1; skipped < size; skipped++) {
        if (plausible(bytes + skipped) > group * 7 / 8) {
            return skipped;
        }
    }
    return 0;
}

//! Whether the words after the first go on from it. A spoilt one would add a turn of the
//! counter.
template <class Word>
bool word_reader<Word>::is_borne_out(const uint8_t* bytes, int64_t words) const
{
    const auto at = [bytes](int64_t i) { return load<Word>(bytes + i * size); };
    const uint64_t near = std::max(d_mask / 16, 4 * d_usual_gap);
    const uint64_t elapsed = gap(d_previous.value(), at(0));
    if (elapsed <= 4 * d_usual_gap || words == 1) {
        return elapsed < near;
    }
    if (gap(d_previous.value(), at(1)) < 2 * d_usual_gap) {
        return false;
    }
    // A narrower counter than stated may wrap among them.
    const auto wraps = [this](Word from, Word to) {
        return to < from && (to >> 1) < 4 * d_usual_gap;
    };
    for (int64_t i = 1; i < std::min(words, witnesses + 1); i++) {
        if (gap(at(i - 1), at(i)) >= near && !wraps(at(i - 1), at(i))) {
            return false;
        }
    }
    return true;
}

//! A counter that falls from just below a power of two to just above 0 has wrapped there.
template <class Word>
void word_reader<Word>::find_width(Word word)
{
    const uint64_t counter = word >> 1 & d_stated_mask;
    const uint64_t before = d_previous.value() >> 1 & d_mask;
    if (counter > d_mask) {
        d_mask = d_stated_mask;
        d_messages.push_back(
            {"counter_width", "the counter has outgrown the width that it seemed to have"});
    } else if (counter < before) {
        const int bits = 64 - __builtin_clzll(before);
        const uint64_t mask = ~uint64_t{0} >> (64 - bits);
        const uint64_t elapsed = (counter - before) & mask;
        if (mask < d_mask && elapsed <= std::min(4 * d_usual_gap, mask / 2) &&
            mask > d_usual_gap) {
            d_mask = mask;
            d_messages.push_back(
                {"counter_width", "the counter wraps after " + std::to_string(bits) +
                                      " bits, so it is taken to have no more"});
        }
    }
}

//! None for a word that comes too late.
template <class Word>
std::optional<tick> word_reader<Word>::time_of(Word word)
{
    find_width(word);
    const uint64_t counter = word >> 1 & d_mask;
    const uint64_t ahead = gap(d_previous.value(), word);
    const uint64_t back = d_mask - ahead + 1;
    // With a wrong unit no gap is usual, and every wrap would look like a restart.
    const bool restarts = d_in_step && counter < back / 2 && counter < d_mask / 64 &&
                          static_cast<double>(ahead) > long_gap * d_period;
    const bool steps_back = back < ahead / 8 && d_mask / 8 > d_usual_gap;
    if (!restarts && !steps_back) {
        return d_time + std::min(ahead, longest_gap);
    }
    if (!restarts && static_cast<double>(back) < longest_delay * d_period) {
        return std::nullopt;
    }
    d_messages.push_back({"restart", std::string("the counter ") +
                                         (restarts ? "restarted" : "stepped back") +
                                         ", so the time across that gap is not known"});
    // After a gap long enough to start a new run, and in step with a reference that the counter
    // makes.
    const long double cycle = 2.0L * d_period;
    const long double apart =
        static_cast<long double>(d_time) - static_cast<long double>(counter);
    const long double shift = std::ceil(apart / cycle + long_gap / 2 + 2) * cycle;
    return d_time + static_cast<tick>(std::round(shift - apart));
}

template class word_reader<uint16_t>;
template class word_reader<uint32_t>;
template class word_reader<uint64_t>;

} // namespace gr::sinecross::dsp
