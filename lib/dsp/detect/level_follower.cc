// SPDX-License-Identifier: GPL-3.0-or-later
#include "level_follower.h"

#include "dsp/base/limits.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace gr::sinecross::dsp
{
namespace
{

constexpr int64_t fall_interval = max_filter_taps; // crossings; it spans any filter
constexpr double margin = 1.02;

//! The largest finite size. Sizes order as their bits do, and integers vectorise.
float finite_peak(const float* samples, int64_t count)
{
    constexpr int32_t infinity = 0x7f800000;
    int32_t most = 0;
    for (int64_t i = 0; i < count; i++) {
        int32_t bits = 0;
        std::memcpy(&bits, samples + i, sizeof(bits));
        bits &= 0x7fffffff;
        most = std::max(most, bits & (bits < infinity ? -1 : 0));
    }
    float peak = 0;
    std::memcpy(&peak, &most, sizeof(peak));
    return peak;
}

} // namespace

level_follower::level_follower(const std::vector<comparator>& channels, int64_t first)
    : d_headroom(margin * channels.front().solver().peak_gain()),
      d_scanned(channels.front().solver().first_sample(first)),
      d_next_fall(first + fall_interval)
{
}

int64_t level_follower::fall_if_due(int64_t next)
{
    if (next >= d_next_fall) {
        if (d_headroom * d_peak <= d_amplitude / 2 && d_amplitude / 2 >= min_amplitude) {
            d_amplitude /= 2;
        }
        d_peak = 0;
        d_next_fall = next + fall_interval;
    }
    return d_next_fall - next;
}

float level_follower::peak_until(const std::vector<comparator>& channels,
                                 int64_t sample_end) const
{
    float peak = 0;
    for (const comparator& channel : channels) {
        peak = std::max(
            peak, finite_peak(channel.solver_input().at(d_scanned), sample_end - d_scanned));
    }
    return peak;
}

void level_follower::cover(const std::vector<comparator>& channels, int64_t last)
{
    const int64_t end = channels.front().solver().last_sample(last) + 1;
    d_peak = std::max(d_peak, peak_until(channels, end));
    d_scanned = std::max(d_scanned, end);
    while (d_amplitude < d_headroom * d_peak && 2 * d_amplitude <= max_amplitude) {
        d_amplitude *= 2;
    }
}

int64_t level_follower::steady_run(const std::vector<comparator>& channels, int64_t first,
                                   int64_t count)
{
    cover(channels, first);
    const crossing_solver& solver = channels.front().solver();
    for (;; count = (count + 1) / 2) {
        const int64_t end = solver.last_sample(first + count - 1) + 1;
        const float peak = peak_until(channels, end);
        if (d_headroom * peak <= d_amplitude || count == 1) {
            d_peak = std::max(d_peak, peak);
            d_scanned = std::max(d_scanned, end);
            return count;
        }
    }
}

} // namespace gr::sinecross::dsp
