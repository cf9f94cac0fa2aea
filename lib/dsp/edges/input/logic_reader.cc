// SPDX-License-Identifier: GPL-3.0-or-later
#include "logic_reader.h"

#include "dsp/base/checks.h"

#include <algorithm>
#include <limits>
#include <stdexcept>

namespace gr::sinecross::dsp
{

namespace
{

using std::string_view;

constexpr tick searched_for_text =
    1 << 22; // samples; an analog channel shows after the first packet

//! A line of sigrok-cli's own: where it starts, and its length, or 0 if it is still incomplete.
struct remark {
    size_t start;
    size_t size;
};

std::optional<remark> next_remark(string_view text, bool at_start, bool last)
{
    constexpr string_view rate = "META samplerate: ";
    if (at_start && text.substr(0, rate.size()) == rate.substr(0, text.size())) {
        if (const size_t end = text.substr(0, 64).find('\n'); end != string_view::npos) {
            return remark{0, end + 1};
        }
        if (text.size() < 64 && !last) {
            return remark{0, 0};
        }
    }
    // Searched by a pair, since a steady bus may well read as one of the letters.
    for (size_t at = 0; at < text.size(); at++) {
        const void* pair = memmem(text.data() + at, text.size() - at, "FR", 2);
        at = pair ? static_cast<const char*>(pair) - text.data() : text.size() - 1;
        for (const string_view mark : {"FRAME-BEGIN\n", "FRAME-END\n"}) {
            const string_view found = text.substr(at, mark.size());
            if (found == mark || (!last && found == mark.substr(0, found.size()))) {
                return remark{at, found == mark ? mark.size() : 0};
            }
        }
    }
    return std::nullopt;
}

//! Whether lines such as "A0: -1.25 V" come one after another.
bool holds_readings(string_view text)
{
    int in_a_row = 0;
    size_t previous = 0;
    for (size_t at = text.find(": "); at != string_view::npos && in_a_row < 3;
         at = text.find(": ", at + 2)) {
        const string_view rest = text.substr(at + 2, 32);
        const size_t number_end = rest.find_first_not_of("-.0123456789");
        const bool is_reading =
            number_end > 2 && number_end < rest.size() && rest.find('\n') != string_view::npos;
        in_a_row = !is_reading ? 0 : at - previous < 64 ? in_a_row + 1 : 1;
        previous = at;
    }
    return in_a_row == 3;
}

} // namespace

template <class Word>
logic_reader<Word>::logic_reader(double period, int channel,
                                 std::optional<int> reference_channel)
    : d_channel(channel), d_reference_channel(reference_channel),
      d_patience(static_cast<tick>(std::clamp(2 * long_gap * period, 0x1p10, 0x1p22)))
{
    check_range("channel", channel, 0, bits - 1);
    check_range("reference_channel", reference_channel.value_or(0), 0, bits - 1);
    if (channel == reference_channel) {
        throw std::invalid_argument("channel and reference_channel are both " +
                                    std::to_string(channel) + "; they must differ");
    }
}

template <class Word>
int64_t logic_reader<Word>::parse(const uint8_t* bytes, int64_t count, bool last,
                                  std::vector<edge>& edges)
{
    const string_view text(reinterpret_cast<const char*>(bytes), count);
    d_holds_text = d_holds_text || (d_now < searched_for_text && holds_readings(text));
    for (int64_t used = 0;;) {
        const auto found = next_remark(text.substr(used), d_now == 0, last);
        const auto before = static_cast<int64_t>(found ? found->start : count - used);
        const int64_t scanned = scan(bytes + used, before, edges);
        if (!found || found->size == 0) {
            return used + scanned;
        }
        used += before + static_cast<int64_t>(found->size);
    }
}

template <class Word>
int64_t logic_reader<Word>::scan(const uint8_t* bytes, int64_t count, std::vector<edge>& edges)
{
    constexpr int64_t per_scan = 64 / bits;
    constexpr uint64_t every_word = ~uint64_t{0} / std::numeric_limits<Word>::max();
    const int64_t samples = count / static_cast<int64_t>(sizeof(Word));
    if (d_now == 0 && samples > 0) {
        d_state = load<Word>(bytes);
    }
    const uint64_t watched =
        (1U << d_channel | 1U << d_reference_channel.value_or(d_channel)) * every_word;
    uint64_t state = d_state;
    uint64_t toggled = 0;
    for (int64_t i = 0; i < samples; i += per_scan) {
        const int64_t taken = std::min(per_scan, samples - i);
        uint64_t words = 0;
        if (taken == per_scan) {
            words = load<uint64_t>(bytes + i * sizeof(Word));
        } else {
            std::memcpy(&words, bytes + i * sizeof(Word), taken * sizeof(Word));
        }
        const uint64_t all =
            (words ^ (words << bits | state)) & ~uint64_t{0} >> (64 - taken * bits);
        toggled |= all;
        for (uint64_t changes = all & watched; changes != 0; changes &= changes - 1) {
            const int bit = __builtin_ctzll(changes);
            edges.push_back({d_now + i + bit / bits, (words >> bit & 1) != 0,
                             bit % bits == d_reference_channel});
        }
        state = static_cast<Word>(words >> (taken - 1) * bits);
    }
    for (; toggled != 0; toggled >>= bits) {
        d_toggled |= static_cast<Word>(toggled);
    }
    d_state = state;
    d_now += samples;
    return samples * static_cast<int64_t>(sizeof(Word));
}

template <class Word>
diagnosis logic_reader<Word>::problem() const
{
    if (d_holds_text) {
        return {cause::analog_text,
                "the samples are mixed with text: the readings of an analog channel"};
    }
    const auto is_still = [this](int channel) { return (d_toggled >> channel & 1) == 0; };
    const int reference = d_reference_channel.value_or(d_channel);
    if (d_now < d_patience || !(is_still(d_channel) || is_still(reference))) {
        return {};
    }
    std::string moving;
    for (int channel = 0; channel < bits; channel++) {
        moving +=
            is_still(channel) ? "" : (moving.empty() ? "" : ", ") + std::to_string(channel);
    }
    const std::string others =
        moving.empty() ? ", nor on any other" : "; the channels that toggle are: " + moving;
    if (is_still(d_channel)) {
        return {cause::no_edges, "no edges on channel " + std::to_string(d_channel) + others};
    }
    return {cause::no_reference,
            "no edges on the reference's channel, " + std::to_string(reference) + others};
}

template class logic_reader<uint8_t>;
template class logic_reader<uint16_t>;

} // namespace gr::sinecross::dsp
