// SPDX-License-Identifier: GPL-3.0-or-later
#include "timing_faults.h"

#include <cmath>

namespace gr::sinecross::dsp
{
namespace
{

//! The SplitMix64 finaliser: random numbers by index, whatever the order of the calls.
uint64_t mix(uint64_t bits)
{
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
    return bits ^ (bits >> 31);
}

//! In (0, 1).
double uniform(uint64_t seed, int64_t index, int draw)
{
    const uint64_t counter = static_cast<uint64_t>(index) * 8 + draw + 1;
    return (static_cast<double>(mix(mix(seed) + counter * 0x9e3779b97f4a7c15U) >> 12) + 0.5) *
           0x1p-52;
}

//! How far past a tick of the free-running timer the grid instant \p index lies, in ticks.
double tick_phase(int64_t index, double timer_step)
{
    const double per_crossing = 1 / timer_step;
    const auto fraction =
        static_cast<uint64_t>((per_crossing - std::floor(per_crossing)) * 0x1p64);
    return static_cast<double>(fraction * static_cast<uint64_t>(index)) * 0x1p-64;
}

} // namespace

float timing_faults::apply(float offset, int64_t index, int channel) const
{
    const int draw = 4 * channel;
    if (miss_probability > 0 && uniform(seed, index, draw) < miss_probability) {
        return NAN;
    }
    // The comparator rises at odd crossings.
    double time = offset + delay + (index % 2 != 0 ? skew : -skew) / 2;
    if (jitter > 0) {
        time += jitter * std::sqrt(-2 * std::log(uniform(seed, index, draw + 1))) *
                std::cos(2 * M_PI * uniform(seed, index, draw + 2));
    }
    if (timer_step > 1e-15) { // finer steps vanish in a double
        const double phase = tick_phase(index, timer_step);
        time = (std::round(time / timer_step + phase) - phase) * timer_step;
    }
    return std::abs(time) < 0.5 ? static_cast<float>(time) : NAN;
}

} // namespace gr::sinecross::dsp
