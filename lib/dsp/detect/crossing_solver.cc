// SPDX-License-Identifier: GPL-3.0-or-later
#include "crossing_solver.h"

#include "dsp/base/chebyshev.h"
#include "dsp/base/flush_denormals.h"
#include "dsp/base/gap_marks.h"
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
constexpr int64_t lanes = hn::MaxLanes(D());
constexpr int powers = 10;

// Each step runs over a batch before the next begins, since its chains are long and narrow.
constexpr int64_t batch = 128;

HWY_INLINE V all(float number) { return hn::Set(D(), number); }

/*!
 * The even or the odd powers of sin(pi x) - (-1)^n s(x) / A, for two vectors of crossings. By
 * symmetry, even powers see sums of samples and odd ones differences.
 */
template <int fitted, int parity>
HWY_INLINE void fit_gap(const float* before, const float* after, const std::vector<float>& taps,
                        const float* scales, const std::array<float, 5>& sine, float* gap)
{
    const D d;
    V sums[2][powers / 2];
    for (int term = 0; term < powers / 2; term++) {
        sums[0][term] = sums[1][term] = hn::Zero(d);
    }
    // Outermost first, so that small terms are not rounded away.
    for (auto pair = static_cast<int64_t>(taps.size()) / fitted - 1; pair >= 0; pair--) {
        for (int half = 0; half < 2; half++) {
            const V late = hn::LoadU(d, after + half * lanes + pair);
            const V early = hn::LoadU(d, before + half * lanes - pair);
            const V both = parity == 0 ? late + early : late - early;
            for (int term = 0; term < fitted / 2; term++) {
                sums[half][term] = hn::MulAdd(
                    both, all(taps[pair * fitted + 2 * term + parity]), sums[half][term]);
            }
        }
    }
    for (int half = 0; half < 2; half++) {
        const V scale = hn::LoadU(d, scales + half * lanes % 2);
        for (int term = 0; term < powers / 2; term++) {
            hn::Store(hn::NegMulAdd(sums[half][term], scale, all(parity == 0 ? 0 : sine[term])),
                      d, gap + (2 * term + parity) * batch + half * lanes);
        }
    }
}

HWY_INLINE V term_of(const float* gap, int power) { return hn::Load(D(), gap + power * batch); }

//! The polynomial's value at \p x, and its slope, with the powers up to \p degree.
template <int degree>
HWY_INLINE void evaluate(const float* gap, V x, V& value, V& slope)
{
    slope = term_of(gap, degree);
    value = hn::MulAdd(slope, x, term_of(gap, degree - 1));
    for (int power = degree - 2; power >= 0; power--) {
        slope = hn::MulAdd(slope, x, value);
        value = hn::MulAdd(value, x, term_of(gap, power));
    }
}

//! The tangent's root, bent as the arcsine is.
HWY_INLINE V first_guess(const float* gap)
{
    const V root = hn::Neg(term_of(gap, 0)) / term_of(gap, 1);
    return hn::MulAdd(root * root, root * all(1.9F), root);
}

HWY_INLINE V better_guess(const float* gap, V root)
{
    V value, slope;
    evaluate<5>(gap, root, value, slope);
    root = root - value / slope;
    return hn::IfThenElseZero(hn::Abs(root) < all(0.48F), root);
}

//! The root in (-1/2, 1/2) of a rising polynomial. Lanes do not affect each other.
HWY_INLINE V find_root(const float* gap, V root)
{
    const D d;
    const V half = all(0.5F);
    V even_at_ends = term_of(gap, powers - 2);
    V odd_at_ends = term_of(gap, powers - 1);
    for (int power = powers - 4; power >= 0; power -= 2) {
        even_at_ends = hn::MulAdd(even_at_ends, all(0.25F), term_of(gap, power));
        odd_at_ends = hn::MulAdd(odd_at_ends, all(0.25F), term_of(gap, power + 1));
    }
    const auto finite = hn::IsFinite(even_at_ends + odd_at_ends);
    const auto bracketed = hn::And(finite, hn::Abs(even_at_ends) < odd_at_ends * half);

    V low = hn::Neg(half);
    V high = half;
    auto active = bracketed;
    for (int iteration = 0; iteration < 40; iteration++) {
        V value, slope;
        evaluate<powers - 1>(gap, root, value, slope);
        const V step = value / slope;
        const V newton = root - step;
        // A step this short leaves an error of about its square.
        const auto settled = hn::Abs(step) < all(1e-4F);
        if (iteration == 0 && hn::AllTrue(d, hn::And(active, settled))) {
            return newton;
        }
        const auto below = value < hn::Zero(d);
        low = hn::IfThenElse(below, root, low);
        high = hn::IfThenElse(below, high, root);
        const auto inside = hn::Or(iteration == 0 ? settled : hn::FirstN(d, 0),
                                   hn::And(newton >= low, newton <= high));
        root =
            hn::IfThenElse(active, hn::IfThenElse(inside, newton, (low + high) * half), root);
        active = hn::AndNot(hn::And(inside, settled), active);
        if (hn::AllFalse(d, active)) {
            break;
        }
    }
    const V overload =
        hn::IfThenElse(even_at_ends < hn::Zero(d), all(nan_of(gap_mark::too_late)),
                       all(nan_of(gap_mark::too_early)));
    return hn::IfThenElse(bracketed, root,
                          hn::IfThenElse(finite, overload, all(nan_of(gap_mark::dropout))));
}

template <int fitted>
void solve_batches(const float* before, const float* after, const std::vector<float>& taps,
                   const float* scales, int64_t count, float* out)
{
    const D d;
    const std::array<float, 5> sine = sine_polynomial();
    HWY_ALIGN float gap[powers * batch];
    for (; count > 0; count -= batch, before += batch, after += batch, out += batch) {
        const int64_t size = std::min(count, batch);
        for (int64_t i = 0; i < size; i += 2 * lanes) {
            fit_gap<fitted, 0>(before + i, after + i, taps, scales, sine, gap + i);
            fit_gap<fitted, 1>(before + i, after + i, taps, scales, sine, gap + i);
        }
        for (int64_t i = 0; i < size; i += lanes) {
            hn::StoreU(first_guess(gap + i), d, out + i);
        }
        for (int64_t i = 0; i < size; i += lanes) {
            hn::StoreU(better_guess(gap + i, hn::LoadU(d, out + i)), d, out + i);
        }
        for (int64_t i = 0; i < size; i += lanes) {
            hn::StoreU(find_root(gap + i, hn::LoadU(d, out + i)), d, out + i);
        }
    }
}

void solve_phase(int fitted, const float* before, const float* after,
                 const std::vector<float>& taps, const float* scales, int64_t count, float* out)
{
    (fitted == powers ? solve_batches<powers> : solve_batches<powers - 2>)(before, after, taps,
                                                                           scales, count, out);
}

} // namespace gr::sinecross::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sinecross::dsp
{

HWY_EXPORT(solve_phase);

// Up to here, as in the lossless mode,
// the powers above the seventh hold less than 1e-7 of a signal.
constexpr double slow_bt = 0.58;

crossing_solver::crossing_solver(const windowed_sinc& filter, int per_sample, double bt)
    : d_reach(filter.reach), d_per_sample(per_sample),
      d_coefficients(per_sample == 2 || bt <= slow_bt ? 8 : 10), d_phases(per_sample)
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
            const auto powers =
                chebyshev_series(piece, d_coefficients).powers(d_coefficients - 1);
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
        (d_coefficients, centre, centre + phase, d_phases[phase], scales.data(), centres,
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
