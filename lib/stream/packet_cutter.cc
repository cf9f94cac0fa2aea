// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet_cutter.h"

#include <algorithm>

namespace gr::sinecross
{

void packet_cutter::add_bound(int64_t sample, int64_t crossing)
{
    if (d_bounds.empty() || d_bounds.back().sample < sample) {
        d_bounds.push_back({sample, crossing});
    }
}

std::vector<int64_t> packet_cutter::take_bounds(int64_t first, int64_t end)
{
    std::vector<int64_t> samples;
    for (; !d_bounds.empty() && d_bounds.front().crossing <= first; d_bounds.pop_front()) {
        samples.push_back(d_bounds.front().sample);
    }
    if (!d_bounds.empty() && d_bounds.front().crossing == end) {
        samples.push_back(d_bounds.front().sample);
    }
    return samples;
}

int64_t packet_cutter::length_at(int64_t first, int64_t certain_end, bool final)
{
    while (!d_input_packets.empty() && d_input_packets.front().end <= first) {
        d_input_packets.pop_front();
    }
    int64_t end = first + d_length;
    if (!d_input_packets.empty()) {
        const packet& next = d_input_packets.front();
        if (next.begin <= first) {
            return next.end - first;
        }
        end = std::min(end, next.begin);
    }
    // The stream may end inside the packet, and a length cannot be taken back.
    if (end > certain_end && !final) {
        return 0;
    }
    return std::min(end, certain_end) - first;
}

} // namespace gr::sinecross
