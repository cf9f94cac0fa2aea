// SPDX-License-Identifier: GPL-3.0-or-later
#include "timing_faults.h"

#include <algorithm>
#include <cmath>
#include <vector>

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
double uniform(uint64_t key, int64_t index, int draw)
{
    const uint64_t counter = static_cast<uint64_t>(index) * 8 + draw + 1;
    return (static_cast<double>(
                static_cast<int64_t>(mix(key + counter * 0x9e3779b97f4a7c15U) >> 12)) +
            0.5) *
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

constexpr int quantile_bits = 12;
constexpr size_t quantile_cells = size_t{1} << quantile_bits;
constexpr size_t tail_cells = 4; // in which a straight line would miss by over 0.1 %

//! The x below which a standard Gaussian lies with chance \p share, by Newton's method.
double exact_quantile(double share)
{
    const double tail = std::min(share, 1 - share);
    double x = std::sqrt(-2 * std::log(2 * tail));
    for (double step = 1; std::abs(step) > 1e-9; x += step) {
        const double beyond = std::erfc(x / M_SQRT2) / 2;
        step = std::log(beyond / tail) * beyond * std::sqrt(2 * M_PI) * std::exp(x * x / 2);
    }
    return share < 0.5 ? -x : x;
}

const std::vector<double>& quantile_table()
{
    static const std::vector<double> table = [] {
        std::vector<double> made(quantile_cells);
        for (size_t cell = 1; cell < quantile_cells; cell++) {
            made[cell] = exact_quantile(static_cast<double>(cell) / quantile_cells);
        }
        return made;
    }();
    return table;
}

double gaussian(double share, const double* table)
{
    const double place = share * quantile_cells;
    const auto cell = static_cast<int64_t>(place);
    if (static_cast<size_t>(cell) - tail_cells >= quantile_cells - 2 * tail_cells) {
        return exact_quantile(share);
    }
    return table[cell] + (place - static_cast<double>(cell)) * (table[cell + 1] - table[cell]);
}

} // namespace

void timing_faults::apply(const float* in, float* out, int64_t count, int64_t first_index,
                          int channels) const
{
    const uint64_t key = mix(seed);
    const double* table = quantile_table().data();
    for (int64_t index = first_index; index < first_index + count; index++) {
        // The comparator rises at odd crossings.
        const double lag = index % 2 != 0 ? skew : -skew;
        for (int draw = 0; draw < 4 * channels; draw += 4) {
            double time = *in++ + delay + lag / 2;
            if (jitter > 0) {
                time += jitter * gaussian(uniform(key, index, draw + 1), table);
            }
            if (timer_step > 1e-15) { // finer steps vanish in a double
                const double phase = tick_phase(index, timer_step);
                time = (std::round(time / timer_step + phase) - phase) * timer_step;
            }
            const bool missed =
                miss_probability > 0 && uniform(key, index, draw) < miss_probability;
            *out++ = !missed && std::abs(time) < 0.5 ? static_cast<float>(time) : NAN;
        }
    }
}

} // namespace gr::sinecross::dsp
