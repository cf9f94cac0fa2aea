// SPDX-License-Identifier: GPL-3.0-or-later
#include "edge_reader.h"

#include "dsp/base/checks.h"

#include <algorithm>
#include <cstring>
#include <limits>
#include <stdexcept>
#include <string_view>

namespace gr::sinecross::dsp
{
namespace
{

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the formats are little-endian");

template <class Word>
Word load(const uint8_t* bytes)
{
    Word word = 0;
    std::memcpy(&word, bytes, sizeof(word));
    return word;
}

//! A word to a sample, and a bit to a channel.
template <class Word>
class logic_reader final : public edge_reader
{
public:
    logic_reader(int channel, int reference_channel)
    {
        check_range("channel", channel, 0, bits - 1);
        check_range("reference_channel", reference_channel, -1, bits - 1);
        if (channel == reference_channel) {
            throw std::invalid_argument("channel and reference_channel are both " +
                                        std::to_string(channel) + "; they must differ");
        }
        d_comparator = 1U << channel;
        d_reference = reference_channel < 0 ? 0 : 1U << reference_channel;
    }

    std::optional<tick> now() const override { return d_now; }

private:
    static constexpr int bits = 8 * sizeof(Word);
    static constexpr int64_t per_scan = 64 / bits;
    static constexpr uint64_t every_word = ~uint64_t{0} / std::numeric_limits<Word>::max();

    int64_t parse(const uint8_t* bytes, int64_t count, bool last,
                  std::vector<edge>& edges) override
    {
        // sigrok-cli can print a line of its own before the samples.
        constexpr std::string_view remark = "META samplerate: ";
        const std::string_view start(reinterpret_cast<const char*>(bytes),
                                     d_now == 0 ? std::min<int64_t>(count, 64) : 0);
        if (!start.empty() &&
            start.substr(0, remark.size()) == remark.substr(0, start.size())) {
            if (const size_t end = start.find('\n'); end != std::string_view::npos) {
                const auto skipped = static_cast<int64_t>(end + 1);
                return skipped + parse(bytes + skipped, count - skipped, last, edges);
            }
            if (count < 64 && !last) {
                return 0;
            }
        }
        const int64_t samples = count / static_cast<int64_t>(sizeof(Word));
        if (d_now == 0 && samples > 0) {
            d_state = load<Word>(bytes);
        }
        const uint64_t watched = (d_comparator | d_reference) * every_word;
        uint64_t state = d_state;
        for (int64_t i = 0; i < samples; i += per_scan) {
            const int64_t taken = std::min(per_scan, samples - i);
            uint64_t scan = 0;
            if (taken == per_scan) {
                scan = load<uint64_t>(bytes + i * sizeof(Word));
            } else {
                std::memcpy(&scan, bytes + i * sizeof(Word), taken * sizeof(Word));
            }
            uint64_t changes =
                (scan ^ (scan << bits | state)) & watched & ~uint64_t{0} >> (64 - taken * bits);
            for (; changes != 0; changes &= changes - 1) {
                const int bit = __builtin_ctzll(changes);
                edges.push_back({d_now + i + bit / bits, (scan >> bit & 1) != 0,
                                 1U << bit % bits == d_reference});
            }
            state = static_cast<Word>(scan >> (taken - 1) * bits);
        }
        d_state = state;
        d_now += samples;
        return samples * static_cast<int64_t>(sizeof(Word));
    }

    unsigned d_comparator = 0;
    unsigned d_reference = 0;
    uint64_t d_state = 0;
    tick d_now = 0;
};

//! A word to an edge: the level in bit 0, and above it a counter that wraps.
template <class Word>
class word_reader final : public edge_reader
{
public:
    word_reader(double period, int channel, int reference_channel)
        : d_usual_gap(static_cast<uint64_t>(std::min(2.1 * period, 0x1p62)) + 1)
    {
        if (channel != 0 || reference_channel != -1) {
            throw std::invalid_argument(
                "this format holds one comparator's edges; channels need logic or logic16");
        }
        if (period >= static_cast<double>(counter_mask)) {
            throw std::invalid_argument(
                "the counter wraps after " + std::to_string(counter_mask + 1) +
                " ticks, and a crossing period is " + number_text(period) +
                "; check the unit and the crossing rate, or use a wider format");
        }
    }

private:
    static constexpr int64_t size = sizeof(Word);
    static constexpr int64_t group = 64; // words that are judged together
    static constexpr uint64_t counter_mask = std::numeric_limits<Word>::max() >> 1;
    static constexpr uint64_t longest_gap = uint64_t{1} << 52; // keeps sums of gaps signed

    static uint64_t gap(Word from, Word to) { return ((to >> 1) - (from >> 1)) & counter_mask; }

    //! How many words of a group follow from the one before as a converter's would.
    int64_t plausible(const uint8_t* bytes) const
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
    int64_t slip(const uint8_t* bytes) const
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

    int64_t parse(const uint8_t* bytes, int64_t count, bool last,
                  std::vector<edge>& edges) override
    {
        int64_t used = 0;
        while (count - used >= (group + 2) * size) {
            used += slip(bytes + used);
            take(bytes + used, group, true, edges);
            used += group * size;
        }
        if (last) {
            const int64_t words = (count - used) / size;
            take(bytes + used, words, false, edges);
            used += words * size;
        }
        return used;
    }

    void take(const uint8_t* bytes, int64_t words, bool more_follow, std::vector<edge>& edges)
    {
        if (!d_started && words > 0) {
            d_previous = load<Word>(bytes);
            d_time = d_previous >> 1;
            d_started = true;
        }
        edges.resize(edges.size() + words);
        edge* out = edges.data() + edges.size() - words;
        Word previous = d_previous;
        tick time = d_time;
        for (int64_t i = 0; i < words; i++) {
            const auto word = load<Word>(bytes + i * size);
            const uint64_t elapsed = gap(previous, word);
            // A spoilt word between two good ones would add a whole turn of the counter.
            if (elapsed > 4 * d_usual_gap && (more_follow || i + 1 < words) &&
                gap(previous, load<Word>(bytes + (i + 1) * size)) < 2 * d_usual_gap) {
                continue;
            }
            time += std::min(elapsed, longest_gap);
            previous = word;
            *out++ = {time, (word & 1) != 0, false};
        }
        edges.resize(out - edges.data());
        d_previous = previous;
        d_time = time;
    }

    uint64_t d_usual_gap;
    bool d_started = false;
    Word d_previous = 0;
    tick d_time = 0;
};

} // namespace

std::unique_ptr<edge_reader> edge_reader::make(const std::string& format, double period,
                                               int channel, int reference_channel)
{
    if (format == "logic") {
        return std::make_unique<logic_reader<uint8_t>>(channel, reference_channel);
    }
    if (format == "logic16") {
        return std::make_unique<logic_reader<uint16_t>>(channel, reference_channel);
    }
    if (format == "u16") {
        return std::make_unique<word_reader<uint16_t>>(period, channel, reference_channel);
    }
    if (format == "u32") {
        return std::make_unique<word_reader<uint32_t>>(period, channel, reference_channel);
    }
    if (format == "u64") {
        return std::make_unique<word_reader<uint64_t>>(period, channel, reference_channel);
    }
    throw std::invalid_argument("format is '" + format +
                                "'; it must be logic, logic16, u16, u32 or u64");
}

void edge_reader::read(const uint8_t* bytes, int64_t count, bool last, std::vector<edge>& edges)
{
    edges.clear();
    if (d_waiting.empty()) {
        d_waiting.assign(bytes + parse(bytes, count, last, edges), bytes + count);
        return;
    }
    d_waiting.insert(d_waiting.end(), bytes, bytes + count);
    const int64_t used = parse(d_waiting.data(), left_over(), last, edges);
    d_waiting.erase(d_waiting.begin(), d_waiting.begin() + used);
}

} // namespace gr::sinecross::dsp
