// SPDX-License-Identifier: GPL-3.0-or-later
#include "edge_input.h"

#include "dsp/base/checks.h"

namespace gr::sinecross::dsp
{

edge_input::edge_input(const std::optional<std::string>& format, double period, int channel,
                       std::optional<int> reference_channel, int counter_bits)
    : d_bits(counter_bits > 0 ? counter_bits : 64)
{
    check_range("counter_bits", counter_bits, 0, 64);
    if (format) {
        d_reader = edge_reader::make(*format, period, channel, reference_channel, counter_bits);
        d_bits = d_reader->counter_bits();
    }
    if (d_bits > 0 && period > 0) {
        d_counter.emplace(period, d_bits);
    }
}

void edge_input::read(const uint8_t* bytes, int64_t count, bool last, std::vector<edge>& edges)
{
    edges.clear();
    if (d_reader) {
        d_reader->read(bytes, count, last, edges);
        if (const int64_t left = d_reader->left_over(); last && left > 0) {
            d_messages.push_back(
                {cause::cut_word, "it ends " + std::to_string(left) + " bytes into a word"});
        }
    }
    unwrap(edges, last);
}

void edge_input::unwrap(std::vector<edge>& edges, bool last)
{
    if (d_counter) {
        d_counter->unwrap(edges, last);
    }
}

std::vector<diagnosis> edge_input::take_messages()
{
    std::vector<diagnosis> all = std::exchange(d_messages, {});
    if (const diagnosis found = problem();
        found && std::exchange(d_told_cause, found.cause) != found.cause) {
        all.push_back(found);
    }
    if (d_counter) {
        const std::vector<diagnosis> more = d_counter->take_messages();
        all.insert(all.end(), more.begin(), more.end());
    }
    return all;
}

} // namespace gr::sinecross::dsp
