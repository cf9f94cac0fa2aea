// SPDX-License-Identifier: GPL-3.0-or-later
#include "crossing_solver.h"

#include "dsp/base/chebyshev.h"
#include "dsp/base/flush_denormals.h"
#include "dsp/base/reference_sine.h"

#include <algorithm>
#include <array>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/detect/crossing_solver.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::sinecross::dsp::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

using D = hn::CappedTag<float, max_lanes>;
using V = hn::Vec<D>;
constexpr int powers = crossing_solver::coefficients;

//! The signal over one half period. By symmetry, even powers see sums and odd ones differences.
HWY_INLINE void fit_signal(const float* before, const float* after,
                           const std::vector<float>& taps, V* signal)
{
    const D d;
#pragma GCC unroll 10
    for (int power = 0; power < powers; power++) {
        signal[power] = hn::Zero(d);
    }
    // Outermost first, so that small terms are not rounded away.
    for (auto pair = static_cast<int64_t>(taps.size()) / powers - 1; pair >= 0; pair--) {
        const V late = hn::LoadU(d, after + pair);
        const V early = hn::LoadU(d, before - pair);
        const V sum = late + early;
        const V difference = late - early;
        const float* tap = taps.data() + pair * powers;
#pragma GCC unroll 10
        for (int power = 0; power < powers; power++) {
            signal[power] = hn::MulAdd(power % 2 == 0 ? sum : difference,
                                       hn::Set(d, tap[power]), signal[power]);
        }
    }
}

//! The even or odd half of a polynomial, from \p terms at stride 2.
HWY_INLINE V half_polynomial(const V* terms, V square)
{
    V sum = terms[powers - 2];
#pragma GCC unroll 4
    for (int power = powers - 4; power >= 0; power -= 2) {
        sum = hn::MulAdd(sum, square, terms[power]);
    }
    return sum;
}

//! The root in (-1/2, 1/2) of a rising polynomial. Lanes do not affect each other.
HWY_INLINE V find_root(const V* gap)
{
    const D d;
    const V half = hn::Set(d, 0.5F);
    const V even_at_ends = half_polynomial(gap, half * half);
    const V odd_at_ends = half_polynomial(gap + 1, half * half) * half;
    const auto bracketed = hn::Abs(even_at_ends) < odd_at_ends;
    const auto finite = hn::IsFinite(even_at_ends + odd_at_ends);

    V slope_terms[powers];
#pragma GCC unroll 10
    for (int power = 1; power < powers; power++) {
        slope_terms[power - 1] = gap[power] * hn::Set(d, static_cast<float>(power));
    }
    slope_terms[powers - 1] = hn::Zero(d);

    V low = hn::Neg(half);
    V high = half;
    // The tangent's root, bent as the arcsine is.
    V root = hn::Neg(gap[0]) / gap[1];
    root = hn::MulAdd(root * root * root, hn::Set(d, 1.9F), root);
    root = hn::IfThenElseZero(hn::Abs(root) < hn::Set(d, 0.48F), root);
    auto active = hn::And(bracketed, finite);
    for (int iteration = 0; iteration < 40 && !hn::AllFalse(d, active); iteration++) {
        const V square = root * root;
        const V value =
            hn::MulAdd(half_polynomial(gap + 1, square), root, half_polynomial(gap, square));
        const V slope = hn::MulAdd(half_polynomial(slope_terms + 1, square), root,
                                   half_polynomial(slope_terms, square));
        const auto below = value < hn::Zero(d);
        low = hn::IfThenElse(below, root, low);
        high = hn::IfThenElse(below, high, root);
        const V step = value / slope;
        const V newton = root - step;
        const auto inside = hn::And(newton >= low, newton <= high);
        root =
            hn::IfThenElse(active, hn::IfThenElse(inside, newton, (low + high) * half), root);
        // A step this short leaves an error of about its square.
        active = hn::AndNot(hn::And(inside, hn::Abs(step) < hn::Set(d, 1e-4F)), active);
    }
    return hn::IfThenElse(finite, hn::IfThenElse(bracketed, root, hn::Set(d, NAN)),
                          hn::Set(d, INFINITY));
}

void solve_phase(const float* before, const float* after, const std::vector<float>& taps,
                 const float* scales, int64_t count, float* out)
{
    const D d;
    const int64_t lanes = hn::Lanes(d);
    const std::array<float, 5> sine = sine_polynomial();
    for (int64_t i = 0; i < count; i += lanes) {
        V gap[powers];
        fit_signal(before + i, after + i, taps, gap);
        // sin(pi x) - (-1)^n s(x) / A
        const V scale = hn::LoadU(d, scales + (i & 1));
#pragma GCC unroll 10
        for (int power = 0; power < powers; power++) {
            gap[power] = hn::NegMulAdd(gap[power], scale,
                                       hn::Set(d, power % 2 == 0 ? 0 : sine[power / 2]));
        }
        hn::StoreU(find_root(gap), d, out + i);
    }
}

} // namespace gr::sinecross::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sinecross::dsp
{

HWY_EXPORT(solve_phase);

crossing_solver::crossing_solver(const windowed_sinc& filter, int per_sample)
    : d_reach(filter.reach), d_per_sample(per_sample), d_phases(per_sample)
{
    // The worst place is midway between two samples.
    for (int64_t sample = 0; sample < d_reach; sample++) {
        d_peak_gain += 2 * std::abs(filter(static_cast<double>(sample) + 0.5));
    }
    // Phase 0 is centred on a sample, and phase 1 between two.
    for (int phase = 0; phase < per_sample; phase++) {
        for (int64_t pair = 0; pair <= d_reach - phase; pair++) {
            const double distance = static_cast<double>(pair) + phase / 2.0;
            const double share = distance == 0 ? 0.5 : 1; // the centre is paired with itself
            const auto piece = [&](long double offset) {
                return share * filter(static_cast<double>(offset) / per_sample - distance);
            };
            const auto powers = chebyshev_series(piece, coefficients).powers(coefficients - 1);
            d_phases[phase].insert(d_phases[phase].end(), powers.begin(), powers.end());
        }
    }
}

bool crossing_solver::solve(const sample_queue<float>& samples, int64_t first, int64_t count,
                            double amplitude, float* out)
{
    const flush_denormals guard;
    const int64_t first_centre = sample_of(first);
    const int64_t centres = sample_of(first + count - 1) - first_centre + 1;
    const int64_t plane = centres + max_lanes;
    d_planes.resize(std::max<size_t>(d_planes.size(), 4 * plane));
    float* roots = d_planes.data();

    const auto scale = static_cast<float>(1 / amplitude);
    for (int phase = 0; phase < d_per_sample; phase++) {
        std::array<float, max_lanes + 1> scales{};
        for (int64_t i = 0; i <= max_lanes; i++) {
            scales[i] = ((first_centre + i) * d_per_sample + phase) % 2 == 0 ? scale : -scale;
        }
        const float* centre = samples.at(first_centre);
        HWY_DYNAMIC_DISPATCH(solve_phase)
        (centre, centre + phase, d_phases[phase], scales.data(), centres,
         roots + phase * plane);
    }
    if (d_per_sample == 2) {
        interleave(roots, roots + plane, centres, roots + 2 * plane);
        roots += 2 * plane + (first & 1);
    }

    int invalid = 0;
    for (int64_t i = 0; i < count; i++) {
        out[i] = roots[i];
        invalid |= std::abs(roots[i]) <= 0.5F ? 0 : 1;
    }
    return invalid == 0;
}

} // namespace gr::sinecross::dsp
#endif
