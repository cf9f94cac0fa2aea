// SPDX-License-Identifier: GPL-3.0-or-later
#include "guard_filter.h"

#include "dsp/base/chebyshev.h"
#include "dsp/base/sample_queue.h"
#include "tap_weights.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/rebuild/guard_filter.cc"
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

//! Sums of weights times \p factors times each of the first \p count powers of \p times.
void sum_moments(const double* weights, const double* factors, const double* times, int size,
                 int count, double* moments)
{
    const hn::CappedTag<double, max_lanes / 2> d;
    const auto lanes = static_cast<int>(hn::Lanes(d));
    for (int first = 0; first < count; first += 4) {
        auto sum0 = hn::Zero(d), sum1 = sum0, sum2 = sum0, sum3 = sum0;
        for (int k = 0; k < size; k += lanes) {
            const auto time = hn::LoadU(d, times + k);
            const auto square = time * time;
            auto term = hn::LoadU(d, weights + k) * hn::LoadU(d, factors + k);
            for (int power = 0; power < first; power += 4) {
                term = term * (square * square);
            }
            sum0 = sum0 + term;
            sum1 = hn::MulAdd(term, time, sum1);
            sum2 = hn::MulAdd(term, square, sum2);
            sum3 = hn::MulAdd(term * time, square, sum3);
        }
        moments[first] = hn::GetLane(hn::SumOfLanes(d, sum0));
        moments[first + 1] = hn::GetLane(hn::SumOfLanes(d, sum1));
        moments[first + 2] = hn::GetLane(hn::SumOfLanes(d, sum2));
        moments[first + 3] = hn::GetLane(hn::SumOfLanes(d, sum3));
    }
}

double dot(const double* first, const double* second, int size)
{
    const hn::CappedTag<double, max_lanes / 2> d;
    const auto lanes = static_cast<int>(hn::Lanes(d));
    auto early = hn::Zero(d), late = early;
    for (int k = 0; k < size; k += 2 * lanes) {
        early = hn::MulAdd(hn::LoadU(d, first + k), hn::LoadU(d, second + k), early);
        late =
            hn::MulAdd(hn::LoadU(d, first + k + lanes), hn::LoadU(d, second + k + lanes), late);
    }
    return hn::GetLane(hn::SumOfLanes(d, early + late));
}

//! Lanczos's recurrence: row j is the weights times a polynomial of degree j in the times.
void make_orthonormal(const double* weights, const double* times, int stride, int count,
                      double* rows)
{
    const hn::CappedTag<double, max_lanes / 2> d;
    const auto lanes = static_cast<int>(hn::Lanes(d));
    std::copy_n(weights, stride, rows);
    for (double* row = rows;; row += stride) {
        const double norm = std::sqrt(dot(row, row, stride));
        const auto inverse = hn::Set(d, 1 / norm);
        auto centre = hn::Zero(d);
        for (int k = 0; k < stride; k += lanes) {
            const auto own = hn::LoadU(d, row + k) * inverse;
            hn::StoreU(own, d, row + k);
            centre = hn::MulAdd(own * own, hn::LoadU(d, times + k), centre);
        }
        if (row == rows + (count - 1) * stride) {
            return;
        }
        centre = hn::SumOfLanes(d, centre);
        const double* before = row == rows ? row : row - stride;
        const auto overlap = hn::Set(d, row == rows ? 0 : norm);
        for (int k = 0; k < stride; k += lanes) {
            const auto raised = hn::LoadU(d, row + k) * (hn::LoadU(d, times + k) - centre);
            hn::StoreU(hn::NegMulAdd(overlap, hn::LoadU(d, before + k), raised), d,
                       row + stride + k);
        }
    }
}

void project_on(const double* rows, int stride, int count, const double* values,
                double* results)
{
    for (int test = 0; test < count; test++) {
        results[test] = dot(rows + test * stride, values, stride);
    }
}

} // namespace gr::sinecross::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sinecross::dsp
{

HWY_EXPORT(weigh_taps);
HWY_EXPORT(sum_moments);
HWY_EXPORT(make_orthonormal);
HWY_EXPORT(project_on);

namespace
{

constexpr int most_rows = guard_filter::most_tests;
using row = std::array<double, most_rows + guard_filter::most_unknown + 1>;

//! Gauss's elimination of a positive definite matrix, which carries the later columns along.
bool eliminate(std::array<row, most_rows>& rows, int size, int columns)
{
    for (int pivot = 0; pivot < size; pivot++) {
        if (!(rows[pivot][pivot] > 0)) {
            return false;
        }
        const double inverse = 1 / rows[pivot][pivot];
        for (int below = pivot + 1; below < size; below++) {
            const double share = rows[pivot][below] * inverse;
            for (int column = below; column < columns; column++) {
                rows[below][column] -= share * rows[pivot][column];
            }
        }
    }
    return true;
}

} // namespace

int guard_filter::half_width_for(double depth, double bt)
{
    return static_cast<int>(std::clamp(std::ceil(depth / (1 - bt) - 1e-6), 2.0, 128.0));
}

guard_filter::guard_filter(int half_width, double bt)
    : d_half_width(half_width), d_stride((size() + max_lanes - 1) / max_lanes * max_lanes),
      d_reciprocals(2 * d_stride + 1), d_offsets(d_stride), d_weights(d_stride),
      d_times(d_stride), d_samples(d_stride)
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

void guard_filter::make_tests(int count)
{
    std::fill(d_weights.begin() + size(), d_weights.end(), 0);
    for (int k = 0; k < size(); k++) {
        d_times[k] = k - d_half_width + d_offsets[k];
    }
    d_tests.resize(count * d_stride);
    HWY_DYNAMIC_DISPATCH(make_orthonormal)
    (d_weights.data(), d_times.data(), d_stride, count, d_tests.data());
}

void guard_filter::run_tests(const double* values, double* results) const
{
    const int count = static_cast<int>(d_tests.size()) / d_stride;
    HWY_DYNAMIC_DISPATCH(project_on)(d_tests.data(), d_stride, count, values, results);
}

std::optional<guard_filter::implied> guard_filter::imply(const double* values, int first,
                                                         int count, int tests)
{
    std::fill(d_weights.begin() + size(), d_weights.end(), 0);
    const double per_sample = 4.0 / d_half_width;
    for (int k = 0; k < size(); k++) {
        d_times[k] = (k - d_half_width + d_offsets[k]) * per_sample;
        d_samples[k] = values[k];
    }
    std::array<double, 2 * most_tests + 2> overlaps;
    std::array<double, most_tests + 3> left;
    const auto sum = HWY_DYNAMIC_DISPATCH(sum_moments);
    sum(d_weights.data(), d_weights.data(), d_times.data(), size(), 2 * tests - 1,
        overlaps.data());
    sum(d_weights.data(), d_samples.data(), d_times.data(), size(), tests, left.data());

    // Each test's overlap with the others, then what each unknown and the known ones add to it.
    std::array<row, most_rows> rows;
    for (int test = 0; test < tests; test++) {
        std::copy_n(&overlaps[test], tests, rows[test].begin());
        for (int i = 0; i < count; i++) {
            rows[test][tests + i] = test == 0 ? d_weights[first + i]
                                              : rows[test - 1][tests + i] * d_times[first + i];
        }
        rows[test][tests + count] = left[test];
    }
    if (!eliminate(rows, tests, tests + count + 1)) {
        return std::nullopt;
    }

    // The normal equations, with a unit matrix beside them to show the noise gain.
    std::array<row, most_rows> normal;
    for (int i = 0; i < count; i++) {
        std::fill_n(normal[i].begin(), 2 * count + 1, 0.0);
        normal[i][count + 1 + i] = 1;
        for (int test = 0; test < tests; test++) {
            const double share = rows[test][tests + i] / rows[test][test];
            for (int j = 0; j <= count; j++) {
                normal[i][j] += share * rows[test][tests + j];
            }
        }
    }
    if (!eliminate(normal, count, 2 * count + 1)) {
        return std::nullopt;
    }
    implied found{};
    for (int i = count - 1; i >= 0; i--) {
        double rest = normal[i][count];
        double power = -1;
        for (int j = 0; j < count; j++) {
            rest += j > i ? normal[i][j] * found.values[j] : 0;
            power += normal[j][count + 1 + i] * normal[j][count + 1 + i] / normal[j][j];
        }
        found.values[i] = -rest / normal[i][i];
        found.noise_gain = std::max(found.noise_gain, std::sqrt(std::abs(power)));
    }
    for (int test = 0; test < tests; test++) {
        double rest = rows[test][tests + count];
        for (int i = 0; i < count; i++) {
            rest += rows[test][tests + i] * found.values[i];
        }
        found.noise += rest * rest / rows[test][test];
    }
    found.noise = std::sqrt(found.noise / (tests - count));
    return found;
}

} // namespace gr::sinecross::dsp
#endif
