// SPDX-License-Identifier: GPL-3.0-or-later
#include "timing_faults.h"

#include "dsp/base/gap_marks.h"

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

//! 32 random bits for each channel.
uint64_t random_bits(uint64_t key, int64_t index, int draw)
{
    return mix(key + (static_cast<uint64_t>(index) * 2 + draw + 1) * 0x9e3779b97f4a7c15U);
}

//! In (0, 1).
double uniform(uint32_t bits) { return (bits + 0.5) * 0x1p-32; }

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

const std::vector<float>& quantile_table()
{
    static const std::vector<float> table = [] {
        std::vector<float> made(quantile_cells);
        for (size_t cell = 1; cell < quantile_cells; cell++) {
            made[cell] =
                static_cast<float>(exact_quantile(static_cast<double>(cell) / quantile_cells));
        }
        return made;
    }();
    return table;
}

float gaussian(uint32_t bits, const float* table)
{
    const uint32_t cell = bits >> (32 - quantile_bits);
    if (cell - tail_cells >= quantile_cells - 2 * tail_cells) {
        return static_cast<float>(exact_quantile(uniform(bits)));
    }
    const float within = static_cast<float>(bits << quantile_bits) * 0x1p-32F;
    return table[cell] + within * (table[cell + 1] - table[cell]);
}

//! A crossing that is pushed out of its half period is lost on the reference's peak.
float placed(float given, float moved)
{
    const float lost = nan_of(moved > 0 ? gap_mark::too_late : gap_mark::too_early);
    return std::abs(moved) < 0.5F ? moved : std::isnan(given) ? given : lost;
}

} // namespace

void timing_faults::apply(const float* in, float* out, int64_t count, int64_t first_index,
                          int channels) const
{
    // Each flaw has a loop of its own, and costs nothing while it is 0.
    const uint64_t key = mix(seed);
    const int64_t parts = count * channels;
    const int per_item = channels - 1; // as a shift
    const float* table = quantile_table().data();
    std::fill_n(out, parts, 0.0F);
    for (int64_t i = 0; jitter > 0 && i < count; i++) {
        const uint64_t bits = random_bits(key, first_index + i, 0);
        out[i * channels] = gaussian(static_cast<uint32_t>(bits), table);
        if (channels == 2) {
            out[2 * i + 1] = gaussian(static_cast<uint32_t>(bits >> 32), table);
        }
    }
    const bool has_timer = timer_step > 1e-15; // finer steps vanish in a double
    if (has_timer || skew != 0) {
        for (int64_t k = 0; k < parts; k++) {
            const int64_t index = first_index + (k >> per_item);
            // The comparator rises at odd crossings.
            double time = in[k] + delay + (index % 2 != 0 ? skew : -skew) / 2 + jitter * out[k];
            if (has_timer) {
                const double phase = tick_phase(index, timer_step);
                time = (std::round(time / timer_step + phase) - phase) * timer_step;
            }
            out[k] = placed(in[k], static_cast<float>(time));
        }
    } else {
        const auto lag = static_cast<float>(delay);
        const auto rms = static_cast<float>(jitter);
        for (int64_t k = 0; k < parts; k++) {
            out[k] = placed(in[k], in[k] + (lag + rms * out[k]));
        }
    }
    for (int64_t k = 0; miss_probability > 0 && k < parts; k++) {
        const uint64_t bits =
            random_bits(key, first_index + (k >> per_item), 1) >> (32 * (k & per_item));
        if (uniform(static_cast<uint32_t>(bits)) < miss_probability && !std::isnan(out[k])) {
            out[k] = nan_of(gap_mark::dropout);
        }
    }
}

} // namespace gr::sinecross::dsp
