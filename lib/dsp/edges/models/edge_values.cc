// SPDX-License-Identifier: GPL-3.0-or-later
#include "edge_values.h"

#include "dsp/base/limits.h"
#include "dsp/base/sample_queue.h"

#include <cmath>

namespace gr::sinecross::dsp
{
namespace
{

constexpr float step = 0x1p-10F; // of the difference quotient
constexpr int64_t padding = sample_queue<float>::slack;
constexpr double most_noise_gain = 30;

} // namespace

slope_meter::slope_meter(double bt, double max_offset, double depth)
    : d_kernel(std::min(guard_filter::half_width_for(depth, bt), max_half_width), bt,
               max_offset),
      d_filler(guard_filter::half_width_for(4, bt), bt), d_window(d_filler.size())
{
}

const float* slope_meter::measure(const double* offsets, const double* values, int64_t count)
{
    for (std::vector<float>* padded : {&d_offsets, &d_values}) {
        padded->resize(std::max<size_t>(padded->size(), count + 2 * padding));
        std::fill_n(padded->begin() + padding + count, max_half_width + 1, 0);
    }
    d_shifts.resize(d_offsets.size());
    d_slopes.resize(d_offsets.size());
    float* nodes = &d_offsets[padding];
    float* samples = &d_values[padding];
    float* shifts = d_shifts.data();

    for (int64_t k = 0; k < count; k++) {
        nodes[k] = static_cast<float>(offsets[k]);
        samples[k] = static_cast<float>(values[k]);
        shifts[k] = nodes[k] + step;
    }
    for (int64_t k = any_missing(nodes, count) ? 0 : count; k < count; k++) {
        if (std::isnan(nodes[k])) {
            nodes[k] = samples[k] = 0;
            shifts[k] = step;
            fill_gap(offsets, values, count, k);
        }
    }
    d_kernel.evaluate_evenly({nodes, samples}, 1, shifts, count, d_slopes.data());
    for (int64_t k = 0; k < count; k++) {
        d_slopes[k] = (d_slopes[k] - samples[k]) / step;
    }
    return d_slopes.data();
}

void slope_meter::fill_gap(const double* offsets, const double* values, int64_t count,
                           int64_t gap)
{
    float* sample = &d_values[padding + gap];
    // The nearest edge stands in, from no farther than reach() allows for.
    for (int64_t apart = d_kernel.half_width(); apart > 0; apart--) {
        for (const int64_t k : {gap + apart, gap - apart}) {
            if (k >= 0 && k < count && !std::isnan(offsets[k])) {
                *sample = static_cast<float>(values[k]);
            }
        }
    }
    const int width = d_filler.half_width();
    if (gap < width || gap + width >= count ||
        (std::isnan(offsets[gap - 2]) && std::isnan(offsets[gap + 2]))) {
        return;
    }
    std::copy_n(offsets + gap - width, d_window.size(), d_window.begin());
    d_window[width] = 0;
    const auto found = d_filler.middle(d_window.data(), values + gap - width);
    if (found.noise_gain < most_noise_gain) {
        *sample = static_cast<float>(found.value);
    }
}

void edge_values::find(const edge_terms& terms, int64_t first, int64_t count, double* values)
{
    const double* steady = terms.value.at(first);
    const double* by_slope = terms.slope.at(first);
    const double* by_square = terms.slope_squared.at(first);
    std::copy_n(steady, count, values);
    if (first >= terms.slope_end) {
        return;
    }
    for (slope_meter* meter : {&d_rough, &d_slopes}) {
        const float* slopes = meter->measure(terms.offset.at(first), values, count);
        for (int64_t k = 0; k < count; k++) {
            values[k] = steady[k] + slopes[k] * (by_slope[k] + slopes[k] * by_square[k]);
        }
    }
}

} // namespace gr::sinecross::dsp
