// SPDX-License-Identifier: GPL-3.0-or-later
#include "guard_filter.h"

#include "dsp/base/chebyshev.h"
#include "dsp/base/sample_queue.h"
#include "lagrange_window.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/filters/guard_filter.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::sinecross::dsp::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

using D = hn::CappedTag<double, max_lanes / 2>;
using V = hn::Vec<D>;
constexpr int lanes = hn::MaxLanes(D());

HWY_INLINE V all(double number) { return hn::Set(D(), number); }
HWY_INLINE V load(const double* from) { return hn::LoadU(D(), from); }
HWY_INLINE double sum_of(V parts) { return hn::GetLane(hn::SumOfLanes(D(), parts)); }

/*!
 * Weight k is its polynomial over the product of t_k - t for all other t, with absent samples
 * on the grid. Returns whether any is absent.
 */
bool weigh_taps(const double* offsets, int half_width, int stride,
                const std::vector<double>& powers, double* times, double* weights)
{
    // Times are whole multiples of twice this, so adding it makes a tap's own factor just this.
    constexpr double own_factor = 0x1p-51;
    const V rounder = all(4);
    const int size = 2 * half_width + 1;
    auto absent = hn::FirstN(D(), 0);
    for (int k = 0; k < stride; k += lanes) {
        const auto missing = hn::IsNaN(load(offsets + k));
        const V offset = hn::IfThenZeroElse(missing, load(offsets + k));
        const V time =
            (hn::Iota(D(), 0) + all(k - half_width) + offset) * all(2.0 / half_width);
        hn::StoreU(hn::CopySign((hn::Abs(time) + rounder) - rounder, time), D(), times + k);
        hn::StoreU(offset, D(), weights + k);
        absent = hn::Or(absent, missing);
    }
    for (int k = 0; k < size; k += 2 * lanes) {
        V own[2], product[2], sum[2];
        for (int half = 0; half < 2; half++) {
            own[half] = load(times + k + half * lanes) + all(own_factor);
            product[half] = all(1 / own_factor);
            sum[half] = all(0);
        }
        for (auto row = static_cast<int>(powers.size()) - stride; row >= 0; row -= stride) {
            for (int half = 0, at = k; half < 2; half++, at += lanes) {
                sum[half] = hn::MulAdd(sum[half], load(weights + at), load(&powers[row + at]));
            }
        }
        int j = 0;
        for (; j + 4 <= size; j += 4) {
            for (int half = 0; half < 2; half++) {
                const auto apart = [&](int other)
                                       HWY_ATTR { return own[half] - all(times[j + other]); };
                product[half] = product[half] * ((apart(0) * apart(1)) * (apart(2) * apart(3)));
            }
        }
        for (int half = 0; half < 2; half++) {
            for (int rest = j; rest < size; rest++) {
                product[half] = product[half] * (own[half] - all(times[rest]));
            }
            hn::StoreU(sum[half] / product[half], D(), weights + k + half * lanes);
        }
    }
    return !hn::AllFalse(D(), absent);
}

void leave_out(double time, double scale, const double* times, int stride, double* weights)
{
    for (int k = 0; k < stride; k += lanes) {
        hn::StoreU(load(weights + k) * ((load(times + k) - all(time)) * all(scale)), D(),
                   weights + k);
    }
}

//! Lanczos's recurrence: row j is row 0 times a polynomial of degree j in the times.
void add_orthogonal_rows(const double* times, int stride, int made, int count, double* rows,
                         guard_filter::moments* found)
{
    for (int j = made; j < count; j++) {
        double* row = rows + j * stride;
        const double* last = rows + std::max(j - 1, 0) * stride;
        const double* before = rows + std::max(j - 2, 0) * stride;
        const V centre = all(j > 0 ? found[j - 1].centre : 0);
        const V overlap = all(j > 1 ? found[j - 1].energy / found[j - 2].energy : 0);
        V energy[2]{all(0), all(0)};
        V moment[2]{all(0), all(0)};
        for (int k = 0; k < stride;) {
            for (int half = 0; half < 2; half++, k += lanes) {
                const V time = load(times + k);
                const V own = j == 0 ? load(row + k)
                                     : hn::NegMulAdd(overlap, load(before + k),
                                                     load(last + k) * (time - centre));
                hn::StoreU(own, D(), row + k);
                energy[half] = energy[half] + own * own;
                moment[half] = hn::MulAdd(own * own, time, moment[half]);
            }
        }
        const double whole = sum_of(energy[0] + energy[1]);
        found[j] = {whole, sum_of(moment[0] + moment[1]) / whole, 1 / std::sqrt(whole)};
    }
}

//! Four rows at a time, which share their loads of the values.
void project_on(const double* rows, const guard_filter::moments* sizes, int stride, int count,
                const double* values, double* results)
{
    for (int first = 0; first < count; first += 4, rows += 4 * stride) {
        V sums[4]{all(0), all(0), all(0), all(0)};
        for (int k = 0; k < stride; k += lanes) {
            for (int i = 0; i < 4; i++) {
                sums[i] = hn::MulAdd(load(rows + i * stride + k), load(values + k), sums[i]);
            }
        }
        for (int i = 0; i < 4; i++) {
            if (first + i < count) {
                results[first + i] = sum_of(sums[i]) * sizes[first + i].to_unit;
            }
        }
    }
}

} // namespace gr::sinecross::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sinecross::dsp
{

HWY_EXPORT(weigh_taps);
HWY_EXPORT(leave_out);
HWY_EXPORT(add_orthogonal_rows);
HWY_EXPORT(project_on);

int guard_filter::half_width_for(double depth, double bt)
{
    return static_cast<int>(std::clamp(std::ceil(depth / (1 - bt) - 1e-6), 2.0, 128.0));
}

guard_filter::guard_filter(int half_width, double bt)
    : d_half_width(half_width), d_stride((size() + max_lanes - 1) / max_lanes * max_lanes),
      d_offsets(d_stride), d_times(d_stride), d_tests(d_stride)
{
    const double decay = M_PI * (1 - bt) * half_width;
    d_least_leak = decay / std::sinh(decay);
    long double middle = 1; // the product that the middle weight has on the grid
    for (int j = 1; j <= half_width; j++) {
        middle *= -4.0L * j * j / half_width / half_width;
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
    std::copy_n(offsets, size(), d_offsets.begin());
    double* weights = d_tests.data();
    const bool any_absent = HWY_DYNAMIC_DISPATCH(weigh_taps)(
        d_offsets.data(), d_half_width, d_stride, d_powers, d_times.data(), weights);
    std::fill(weights + size(), weights + d_stride, 0);
    d_leak = d_least_leak;
    d_made = 0;
    for (int k = 0; any_absent && k < size(); k++) {
        if (std::isnan(offsets[k])) {
            d_leak *= d_half_width + 1 + std::abs(k - d_half_width);
            HWY_DYNAMIC_DISPATCH(leave_out)
            (d_times[k], d_half_width / 2.0, d_times.data(), d_stride, weights);
        }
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
    d_tests.resize(std::max<size_t>(d_tests.size(), (count + 3) * d_stride));
    d_moments.resize(std::max<size_t>(d_moments.size(), count));
    HWY_DYNAMIC_DISPATCH(add_orthogonal_rows)
    (d_times.data(), d_stride, d_made, count, d_tests.data(), d_moments.data());
    d_made = count;
}

void guard_filter::run_tests(const double* values, double* results) const
{
    HWY_DYNAMIC_DISPATCH(project_on)
    (d_tests.data(), d_moments.data(), d_stride, d_made, values, results);
}

} // namespace gr::sinecross::dsp
#endif
