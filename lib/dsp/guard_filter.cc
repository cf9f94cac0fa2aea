// SPDX-License-Identifier: GPL-3.0-or-later
#include "guard_filter.h"

#include "chebyshev.h"
#include "sample_queue.h"
#include "tap_weights.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/guard_filter.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::sinecross::dsp::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

//! Weight k is its polynomial over the product of 1 + (d_k - d_j) / (k - j), for the j present.
void weigh_taps(const double* given, const double* offsets, int size, const double* reciprocals,
                const std::vector<double>& powers, int stride, double* weights)
{
    const hn::CappedTag<double, max_lanes / 2> d;
    const auto lanes = static_cast<int>(hn::Lanes(d));
    const auto one = hn::Set(d, 1);
    for (int k = 0; k < size; k += 2 * lanes) {
        const auto early = hn::LoadU(d, offsets + k);
        const auto late = hn::LoadU(d, offsets + k + lanes);
        auto early_product = one;
        auto late_product = one;
        for (int j = 0; j < size; j++) {
            if (std::isnan(given[j])) {
                continue;
            }
            const auto other = hn::Set(d, offsets[j]);
            const double* scales = reciprocals + k - j;
            early_product =
                early_product * hn::MulAdd(early - other, hn::LoadU(d, scales), one);
            late_product =
                late_product * hn::MulAdd(late - other, hn::LoadU(d, scales + lanes), one);
        }
        auto early_sum = hn::Zero(d);
        auto late_sum = hn::Zero(d);
        for (auto row = static_cast<int>(powers.size()) - stride; row >= 0; row -= stride) {
            early_sum = hn::MulAdd(early_sum, early, hn::LoadU(d, &powers[row + k]));
            late_sum = hn::MulAdd(late_sum, late, hn::LoadU(d, &powers[row + k + lanes]));
        }
        hn::StoreU(early_sum / early_product, d, weights + k);
        hn::StoreU(late_sum / late_product, d, weights + k + lanes);
    }
}

} // namespace gr::sinecross::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sinecross::dsp
{

HWY_EXPORT(weigh_taps);

int guard_filter::half_width_for(double depth, double bt)
{
    return static_cast<int>(std::clamp(std::ceil(depth / (1 - bt) - 1e-6), 2.0, 128.0));
}

guard_filter::guard_filter(int half_width, double bt)
    : d_half_width(half_width), d_stride((size() + max_lanes - 1) / max_lanes * max_lanes),
      d_reciprocals(2 * d_stride + 1), d_offsets(d_stride), d_weights(d_stride)
{
    const double decay = M_PI * (1 - bt) * half_width;
    d_least_leak = decay / std::sinh(decay);
    for (int j = 1; j <= d_stride; j++) {
        d_reciprocals[d_stride + j] = 1.0 / j;
        d_reciprocals[d_stride - j] = -1.0 / j;
    }

    constexpr int degree = 11;
    d_powers.resize((degree + 1) * d_stride);
    long double binomial = 1; // +-P!^2 / ((P + p)! (P - p)!)
    for (int p = 0; p <= half_width; p++) {
        const auto tap = [=](long double offset) {
            return binomial * gamma_weight(p + offset, half_width, bt);
        };
        const auto powers = chebyshev_series(tap, degree + 1, max_offset).powers(degree);
        for (int power = 0; power <= degree; power++) {
            const auto term = static_cast<double>(powers[power]);
            d_powers[power * d_stride + half_width + p] = term;
            d_powers[power * d_stride + half_width - p] = power % 2 == 0 ? term : -term;
        }
        binomial *= -static_cast<long double>(half_width - p) / (half_width + p + 1);
    }
}

const double* guard_filter::weigh(const double* offsets)
{
    const int count = size();
    d_absent.clear();
    for (int k = 0; k < count; k++) {
        d_offsets[k] = offsets[k];
        if (std::isnan(offsets[k])) {
            d_offsets[k] = 0;
            d_absent.push_back(k);
        }
    }
    double* weights = d_weights.data();
    HWY_DYNAMIC_DISPATCH(weigh_taps)
    (offsets, d_offsets.data(), count, &d_reciprocals[d_stride], d_powers, d_stride, weights);

    d_leak = d_least_leak;
    for (const int absent : d_absent) {
        weights[absent] = 0; // it may coincide with a neighbour, and be infinite
        for (int k = 0; k < count; k++) {
            weights[k] *= k - absent;
        }
        d_leak *= d_half_width + 1 + std::abs(absent - d_half_width);
    }
    return weights;
}

guard_filter::estimate guard_filter::middle(const double* offsets, const double* values)
{
    const double* weights = weigh(offsets);
    double sum = 0;
    double power = 0;
    for (int k = 0; k < size(); k++) {
        if (k != d_half_width && !std::isnan(offsets[k])) {
            sum += weights[k] * values[k];
            power += weights[k] * weights[k];
        }
    }
    const double own = weights[d_half_width];
    return {-sum / own, std::sqrt(power) / std::abs(own), d_leak / std::abs(own)};
}

} // namespace gr::sinecross::dsp
#endif
