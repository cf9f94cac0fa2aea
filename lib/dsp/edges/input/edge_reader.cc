// SPDX-License-Identifier: GPL-3.0-or-later
#include "edge_reader.h"

#include "dsp/base/checks.h"
#include "logic_reader.h"
#include "word_reader.h"

#include <stdexcept>

namespace gr::sinecross::dsp
{

std::unique_ptr<edge_reader> edge_reader::make(const std::string& format, double period,
                                               int channel,
                                               std::optional<int> reference_channel,
                                               int counter_bits)
{
    if (format == "logic" || format == "logic16") {
        if (counter_bits != 0) {
            throw std::invalid_argument("the format " + format +
                                        " has no counter to give the bits of");
        }
        if (format == "logic") {
            return std::make_unique<logic_reader<uint8_t>>(period, channel, reference_channel);
        }
        return std::make_unique<logic_reader<uint16_t>>(period, channel, reference_channel);
    }
    if (format != "u16" && format != "u32" && format != "u64") {
        throw std::invalid_argument("format is '" + format +
                                    "'; it must be logic, logic16, u16, u32 or u64");
    }
    if (channel != 0 || reference_channel) {
        throw std::invalid_argument(
            "this format holds one comparator's edges; channels need logic or logic16");
    }
    if (format == "u16") {
        return std::make_unique<word_reader<uint16_t>>(period, counter_bits);
    }
    if (format == "u32") {
        return std::make_unique<word_reader<uint32_t>>(period, counter_bits);
    }
    return std::make_unique<word_reader<uint64_t>>(period, counter_bits);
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
