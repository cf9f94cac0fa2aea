// SPDX-License-Identifier: GPL-3.0-or-later
#include "word_reader.h"

#include "counter_unwrapper.h"
#include "dsp/base/checks.h"

#include <algorithm>
#include <utility>

namespace gr::sinecross::dsp
{

namespace
{

constexpr int64_t group = 16; // words that are judged together
constexpr int64_t enough_text = 48;

// docs/formats.md specifies the mark.
constexpr int64_t mark_size = 8;
constexpr uint32_t mark_word = 0x96C35AA5;

bool is_mark(const uint8_t* bytes)
{
    return std::memcmp(bytes, &mark_word, sizeof(mark_word)) == 0 &&
           (bytes[4] ^ bytes[5] ^ bytes[6] ^ bytes[7]) == 0x5A;
}

} // namespace

template <class Word>
word_reader<Word>::word_reader(double period, int counter_bits)
    : d_bits(counter_bits > 0 ? counter_bits : 8 * size - 1)
{
    check_range("counter_bits", counter_bits, 0, 8 * size - 1);
    d_mask = (uint64_t{1} << d_bits) - 1;
    // Words that are read from the wrong byte on are seldom even as close as this.
    d_usual_gap = period > 0 ? usual_gap(period) : d_mask / 16;
}

template <class Word>
diagnosis word_reader<Word>::problem() const
{
    if (d_text_bytes == enough_text) {
        return {cause::text,
                "it is text, where words of " + std::to_string(size) + " bytes were expected"};
    }
    return {};
}

template <class Word>
int64_t word_reader<Word>::parse(const uint8_t* bytes, int64_t count, bool last,
                                 std::vector<edge>& edges)
{
    int64_t used = 0;
    while (count - used >= size) {
        const bool goes_on =
            d_previous && d_pending == discontinuity::none && d_time_constant == 0;
        if (const int64_t taken =
                goes_on ? take_usual(bytes + used, (count - used) / size, edges) : 0;
            taken > 0) {
            used += size * taken;
            continue;
        }
        const int64_t words = (count - used) / size;
        if (words < (last ? 1 : group + 2)) {
            break;
        }
        if (const int64_t taken = size == 4 ? take_mark(bytes + used, count - used) : 0;
            taken > 0) {
            used += taken;
            continue;
        }
        if (const int64_t skipped = words >= group + 2 ? slip(bytes + used) : 0; skipped > 0) {
            // The word in which a byte was repeated lines up too, but is spoilt.
            const bool is_first = !d_previous || d_pending == discontinuity::restart;
            d_pending = is_first ? d_pending : discontinuity::lost_bytes;
            used += skipped + (is_first || is_mark(bytes + used + skipped) ? 0 : size);
            continue;
        }
        const auto word = load<Word>(bytes + used);
        edges.push_back({word >> 1 & d_mask, (word & 1) != 0, false,
                         std::exchange(d_pending, discontinuity::none),
                         std::exchange(d_time_constant, 0)});
        d_previous = word;
        used += size;
    }
    for (int64_t i = 0; i < used && d_text_bytes >= 0 && d_text_bytes < enough_text; i++) {
        const bool is_text =
            (bytes[i] >= ' ' && bytes[i] <= '~') || (bytes[i] >= '\t' && bytes[i] <= '\r');
        d_text_bytes = is_text ? d_text_bytes + 1 : -1;
    }
    return used;
}

//! Returns how many bytes it took. A mark after a word that was cut short is found too.
template <class Word>
int64_t word_reader<Word>::take_mark(const uint8_t* bytes, int64_t count)
{
    for (int64_t at = 0; at < size && at + mark_size <= count; at++) {
        if (is_mark(bytes + at)) {
            const uint32_t content = load<uint32_t>(bytes + at + 4) & 0xFFFFFF;
            const auto loss = at > 0 ? discontinuity::lost_bytes : discontinuity::none;
            d_pending = std::max(d_pending, (content & 1) != 0 ? discontinuity::restart : loss);
            d_time_constant = static_cast<float>(content >> 1) / 16;
            return at + mark_size;
        }
    }
    return 0;
}

//! Returns how many words it took.
template <class Word>
int64_t word_reader<Word>::take_usual(const uint8_t* bytes, int64_t words,
                                      std::vector<edge>& edges)
{
    const uint64_t mask = d_mask;
    const uint64_t longest = d_usual_gap;
    Word previous = d_previous.value();
    const size_t before = edges.size();
    edges.resize(before + std::min<int64_t>(words, 256));
    edge* made = &edges[before];
    int64_t taken = 0;
    for (words = static_cast<int64_t>(edges.size() - before); taken < words; taken++) {
        const auto word = load<Word>(bytes + taken * size);
        if ((((word >> 1) - (previous >> 1)) & mask) > longest ||
            (size == 4 && uint64_t{word} == mark_word)) {
            break;
        }
        previous = word;
        made[taken].time = word >> 1 & mask;
        made[taken].rising = (word & 1) != 0;
    }
    edges.resize(before + taken);
    d_previous = previous;
    return taken;
}

//! How many words of a group follow from the one before as a converter's would.
template <class Word>
int64_t word_reader<Word>::plausible(const uint8_t* bytes) const
{
    int64_t found = 0;
    for (int64_t i = 0; i < group; i++) {
        const auto from = load<Word>(bytes + i * size);
        const auto to = load<Word>(bytes + (i + 1) * size);
        // A narrower counter than stated may wrap among them.
        const bool follows = (((to >> 1) - (from >> 1)) & d_mask) < d_usual_gap ||
                             (to < from && (to >> 1) < d_usual_gap);
        found += ((from ^ to) & 1) & (follows ? 1 : 0);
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

template class word_reader<uint16_t>;
template class word_reader<uint32_t>;
template class word_reader<uint64_t>;

} // namespace gr::sinecross::dsp
