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

//! Weight k is \p gain times its polynomial, over the product of t_k - t for the other t \p
//! present.
void weigh_taps(const double* offsets, const double* times, const double* present, int count,
                int size, const std::vector<double>& powers, int stride, double gain,
                double* weights)
{
    const hn::CappedTag<double, max_lanes / 2> d;
    const auto lanes = static_cast<int>(hn::Lanes(d));
    const auto widen = [d](auto product, auto own, double other) HWY_ATTR {
        const auto apart = own - hn::Set(d, other);
        return hn::IfThenElse(apart == hn::Zero(d), product, product * apart);
    };
    for (int k = 0; k < size; k += 2 * lanes) {
        const auto early_time = hn::LoadU(d, times + k);
        const auto late_time = hn::LoadU(d, times + k + lanes);
        auto early_product = hn::Set(d, 1 / gain);
        auto late_product = early_product;
        // Only those around k can be its own.
        const int near = std::clamp(k - (size - count), 0, count);
        const int far = std::min(k + 2 * lanes, count);
        for (int j = near; j < far; j++) {
            early_product = widen(early_product, early_time, present[j]);
            late_product = widen(late_product, late_time, present[j]);
        }
        for (const auto& [from, to] : {std::pair(0, near), std::pair(far, count)}) {
            auto early_part = hn::Set(d, 1), late_part = early_part;
            for (int j = from; j < to; j++) {
                early_part = early_part * (early_time - hn::Set(d, present[j]));
                late_part = late_part * (late_time - hn::Set(d, present[j]));
            }
            early_product = early_product * early_part;
            late_product = late_product * late_part;
        }
        const auto early = hn::LoadU(d, offsets + k);
        const auto late = hn::LoadU(d, offsets + k + lanes);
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

constexpr int most_tests = guard_filter::most_tests;

using row = std::array<double, max_lanes>;
static_assert(most_tests + guard_filter::most_unknown + 1 <= max_lanes);

//! Gauss's elimination of a positive definite matrix, which carries the later columns along.
HWY_INLINE bool eliminate(row* rows, int size)
{
    const hn::CappedTag<double, max_lanes / 2> d;
    for (int pivot = 0; pivot < size; pivot++) {
        if (!(rows[pivot][pivot] > 0)) {
            return false;
        }
        const double inverse = 1 / rows[pivot][pivot];
        for (int below = pivot + 1; below < size; below++) {
            const auto share = hn::Set(d, rows[pivot][below] * inverse);
            for (size_t k = 0; k < max_lanes; k += hn::Lanes(d)) {
                hn::Store(hn::NegMulAdd(share, hn::Load(d, &rows[pivot][k]),
                                        hn::Load(d, &rows[below][k])),
                          d, &rows[below][k]);
            }
        }
    }
    return true;
}

std::optional<guard_filter::implied> imply_samples(const double* weights, const double* samples,
                                                   const double* times, int size, int first,
                                                   int count, int tests)
{
    std::array<double, most_tests + max_lanes> overlaps{};
    std::array<double, most_tests + 3> left;

    sum_moments(weights, weights, times, size, 2 * tests - 1, overlaps.data());
    sum_moments(weights, samples, times, size, tests, left.data());

    // Each test's overlap with the others, then what each unknown and the known ones add to it.
    HWY_ALIGN row rows[most_tests];
    for (int test = 0; test < tests; test++) {
        std::copy_n(&overlaps[test], max_lanes, rows[test].begin());
        for (int i = 0; i < count; i++) {
            rows[test][tests + i] =
                test == 0 ? weights[first + i] : rows[test - 1][tests + i] * times[first + i];
        }
        rows[test][tests + count] = left[test];
    }
    if (!eliminate(rows, tests)) {
        return std::nullopt;
    }

    // The normal equations, with a unit matrix beside them to show the noise gain.
    HWY_ALIGN row normal[guard_filter::most_unknown] = {};
    for (int i = 0; i < count; i++) {
        normal[i][count + 1 + i] = 1;
        for (int test = 0; test < tests; test++) {
            const double share = rows[test][tests + i] / rows[test][test];
            for (int j = 0; j <= count; j++) {
                normal[i][j] += share * rows[test][tests + j];
            }
        }
    }
    if (!eliminate(normal, count)) {
        return std::nullopt;
    }
    guard_filter::implied found{};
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
    const hn::CappedTag<double, max_lanes / 2> d;
    int test = 0;
    for (; test + 4 <= count;
         test += 4, rows += 4 * stride) { // these share their loads of the values
        auto sum0 = hn::Zero(d), sum1 = sum0, sum2 = sum0, sum3 = sum0;
        for (int k = 0; k < stride; k += static_cast<int>(hn::Lanes(d))) {
            const auto value = hn::LoadU(d, values + k);
            sum0 = hn::MulAdd(hn::LoadU(d, rows + k), value, sum0);
            sum1 = hn::MulAdd(hn::LoadU(d, rows + stride + k), value, sum1);
            sum2 = hn::MulAdd(hn::LoadU(d, rows + 2 * stride + k), value, sum2);
            sum3 = hn::MulAdd(hn::LoadU(d, rows + 3 * stride + k), value, sum3);
        }
        results[test] = hn::GetLane(hn::SumOfLanes(d, sum0));
        results[test + 1] = hn::GetLane(hn::SumOfLanes(d, sum1));
        results[test + 2] = hn::GetLane(hn::SumOfLanes(d, sum2));
        results[test + 3] = hn::GetLane(hn::SumOfLanes(d, sum3));
    }
    for (; test < count; test++, rows += stride) {
        results[test] = dot(rows, values, stride);
    }
}

} // namespace gr::sinecross::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sinecross::dsp
{

HWY_EXPORT(weigh_taps);
HWY_EXPORT(imply_samples);
HWY_EXPORT(make_orthonormal);
HWY_EXPORT(project_on);

int guard_filter::half_width_for(double depth, double bt)
{
    return static_cast<int>(std::clamp(std::ceil(depth / (1 - bt) - 1e-6), 2.0, 128.0));
}

guard_filter::guard_filter(int half_width, double bt)
    : d_half_width(half_width), d_stride((size() + max_lanes - 1) / max_lanes * max_lanes),
      d_per_sample(2.0 / half_width), d_offsets(d_stride), d_weights(d_stride),
      d_times(d_stride), d_present(d_stride), d_samples(d_stride), d_absent(d_stride)
{
    const double decay = M_PI * (1 - bt) * half_width;
    d_least_leak = decay / std::sinh(decay);
    long double middle = 1; // the product that the middle weight has on the grid
    for (int j = 1; j <= half_width; j++) {
        middle *= -j * j * d_per_sample * d_per_sample;
    }

    constexpr int degree = 11;
    d_powers.resize((degree + 1) * d_stride);
    for (int p = 0; p <= half_width; p++) {
        const auto tap = [=](long double offset) {
            return middle * gamma_weight(p + offset, half_width, bt);
        };
        const auto powers = chebyshev_series(tap, degree + 1, max_offset).powers(degree);
        for (int power = 0; power <= degree; power++) {
            const auto term = static_cast<double>(powers[power]);
            d_powers[power * d_stride + half_width + p] = term;
            d_powers[power * d_stride + half_width - p] = power % 2 == 0 ? term : -term;
        }
    }
}

const double* guard_filter::weigh(const double* offsets)
{
    const int count = size();
    int present = 0;
    for (int k = 0; k < count; k++) {
        d_offsets[k] = std::isnan(offsets[k]) ? 0 : offsets[k];
        d_times[k] = (k - d_half_width + d_offsets[k]) * d_per_sample;
    }
    for (int k = 0; k < count; k++) { // without a branch, which would often be guessed wrong
        d_present[present] = d_times[k];
        d_absent[k - present] = k;
        present += std::isnan(offsets[k]) ? 0 : 1;
    }
    d_leak = d_least_leak;
    double gain = 1;
    for (int i = 0; i < count - present; i++) {
        d_leak *= d_half_width + 1 + std::abs(d_absent[i] - d_half_width);
        gain /= d_per_sample;
    }
    double* weights = d_weights.data();
    HWY_DYNAMIC_DISPATCH(weigh_taps)
    (d_offsets.data(), d_times.data(), d_present.data(), present, count, d_powers, d_stride,
     gain, weights);
    for (int i = 0; i < count - present; i++) {
        weights[d_absent[i]] = 0;
    }
    std::fill(weights + count, weights + d_stride, 0);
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
    std::copy_n(values, size(), d_samples.begin());
    const auto solve = HWY_DYNAMIC_DISPATCH(imply_samples);
    return solve(d_weights.data(), d_samples.data(), d_times.data(), size(), first, count,
                 tests);
}

} // namespace gr::sinecross::dsp
#endif
