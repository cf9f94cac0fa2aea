// SPDX-License-Identifier: GPL-3.0-or-later
#include "drifting_curves.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/edges/curves/drifting_curves.cc"
#include <hwy/foreach_target.h>

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::sinecross::dsp::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;
using D = hn::CappedTag<double, max_lanes / 2>;
using V = hn::Vec<D>;

HWY_INLINE V all(double number) { return hn::Set(D(), number); }

//! 1 where the reference rises, and -1 where it falls, from crossing \p first on.
HWY_INLINE V signs(int64_t first)
{
    static constexpr std::array<double, 9> both{1, -1, 1, -1, 1, -1, 1, -1, 1};
    return hn::LoadU(D(), &both[first & 1]);
}

//! Stores the value and steepness that \p curve finds for the offsets, or NaN for none.
template <class Curve>
HWY_INLINE void trace(edge_terms& terms, int64_t first, const Curve& curve)
{
    for (int64_t k = first; k < terms.offset.end(); k += static_cast<int64_t>(hn::Lanes(D()))) {
        const V offset = hn::LoadU(D(), terms.offset.at(k));
        const auto present = hn::Abs(offset) < all(2);
        V value, steepness;
        curve(k, hn::IfThenElseZero(present, offset), value, steepness);
        hn::StoreU(hn::IfThenElse(present, value * signs(k), all(NAN)), D(), terms.value.at(k));
        hn::StoreU(steepness * signs(k), D(), terms.steepness.at(k));
        hn::StoreU(all(0), D(), terms.slope.at(k));
        hn::StoreU(all(0), D(), terms.slope_squared.at(k));
    }
}

void trace_sine(edge_terms& terms, int64_t first)
{
    trace(terms, first, [](int64_t, V offset, V& value, V& steepness) HWY_ATTR {
        value = hn::Sin(D(), offset * all(M_PI));
        steepness = hn::Cos(D(), offset * all(M_PI)) * all(M_PI);
    });
}

//! \p warming and \p widening are the growth of log_tau and of the swing, in each crossing.
void trace_rc(edge_terms& terms, int64_t first, int64_t anchor, double swing, double decay,
              double start, double warming, double widening)
{
    trace(terms, first, [=](int64_t k, V offset, V& value, V& steepness) HWY_ATTR {
        const V reach = all(drifting_curves::trend_reach);
        const V since = hn::Clamp(hn::Iota(D(), k - anchor), hn::Neg(reach), reach);
        const V warmed = since * all(warming * decay) * (offset + all(start - 0.5));
        const V to_go =
            hn::Exp(D(), (offset + all(0.5)) * all(-decay)) * all(start) * (all(1) + warmed);
        const V height = all(swing) + since * all(swing * widening);
        value = height * (all(0.5) - to_go);
        steepness = height * to_go * all(decay);
    });
}

void trace_splines(edge_terms& terms, int64_t first, const converter_curves& curves)
{
    const hn::CappedTag<double, 4> four;
    constexpr int64_t batch = 64;
    HWY_ALIGN double points[4 * batch];
    for (; first < terms.offset.end(); first += batch) {
        const double* offsets = terms.offset.at(first);
        const int64_t count = std::min(batch, terms.offset.end() - first);
        for (int64_t k = 0; k < count; k++) {
            const auto [piece, u] =
                curves[(first + k) & 1].piece_at(std::abs(offsets[k]) < 2 ? offsets[k] : 0);
            for (size_t i = 0; i < 4; i += hn::Lanes(four)) {
                auto sum = hn::Load(four, &piece->powers[3][i]);
                for (int power = 2; power >= 0; power--) {
                    sum = hn::MulAdd(sum, hn::Set(four, u),
                                     hn::Load(four, &piece->powers[power][i]));
                }
                hn::Store(sum, four, &points[4 * k + i]);
            }
        }
        for (int64_t k = 0; k < count; k += static_cast<int64_t>(hn::Lanes(D()))) {
            V value, slope, slope_squared, steepness;
            hn::LoadInterleaved4(D(), &points[4 * k], value, slope, slope_squared, steepness);
            const auto present = hn::Abs(hn::LoadU(D(), offsets + k)) < all(2);
            hn::StoreU(hn::IfThenElse(present, value, all(NAN)), D(),
                       terms.value.at(first + k));
            hn::StoreU(slope, D(), terms.slope.at(first + k));
            hn::StoreU(slope_squared, D(), terms.slope_squared.at(first + k));
            hn::StoreU(steepness, D(), terms.steepness.at(first + k));
        }
    }
}

void correct(edge_terms& terms, int64_t first, const drifting_curves::polynomials& powers,
             double per_scale)
{
    const std::array columns{terms.value.at(first), terms.slope.at(first),
                             terms.slope_squared.at(first)};
    double* steepness = terms.steepness.at(first);
    for (int64_t k = 0, count = terms.offset.end() - first; k < count;
         k += static_cast<int64_t>(hn::Lanes(D()))) {
        const V sign = signs(first + k);
        const V y = hn::LoadU(D(), columns[0] + k) * all(per_scale);
        V steepening = all(0);
#pragma GCC unroll 3
        for (int term = 0; term < 3; term++) {
            V sum = all(0);
#pragma GCC unroll 6
            for (int power = 5 >> term; power >= 0; power--) {
                steepening = term == 0 ? hn::MulAdd(steepening, y, sum) : steepening;
                sum = hn::MulAdd(
                    sum, y,
                    hn::MulAdd(sign, all(powers[1][term][power]), all(powers[0][term][power])));
            }
            hn::StoreU(hn::LoadU(D(), columns[term] + k) + sum, D(), columns[term] + k);
        }
        hn::StoreU(hn::LoadU(D(), steepness + k) *
                       hn::MulAdd(steepening, all(per_scale), all(1)),
                   D(), steepness + k);
    }
}

} // namespace gr::sinecross::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sinecross::dsp
{

HWY_EXPORT(trace_sine);
HWY_EXPORT(trace_rc);
HWY_EXPORT(trace_splines);
HWY_EXPORT(correct);

constexpr double first_tau = 1.2; // a usual one; learning starts from it

// A comparator's delay can carry an edge past the pin's switching.
constexpr double rc_reach = 0.55;

drifting_curves::drifting_curves(const converter_curves& fixed)
    : d_fixed(&fixed), d_scale(1e-300)
{
    for (const edge_curves& each : fixed) {
        for (const double end : {std::max(each.low, -0.5), std::min(each.high, 0.5)}) {
            d_scale = std::max(d_scale, std::abs(each.value_at(end)));
        }
    }
}

drifting_curves drifting_curves::of_rc(double peak)
{
    drifting_curves made;
    made.d_decay = 1 / first_tau;
    made.d_peak = peak;
    made.d_parameters[log_tau] = std::log(first_tau);
    made.rescale();
    return made;
}

bool drifting_curves::covers(int64_t crossing, double offset) const
{
    return d_fixed ? offset >= (*d_fixed)[crossing & 1].low &&
                         offset <= (*d_fixed)[crossing & 1].high
                   : std::abs(offset) < reach();
}

double drifting_curves::reach() const
{
    if (!d_fixed) {
        return is_rc() ? rc_reach : 0.5;
    }
    const auto& [falling, rising] = *d_fixed;
    return std::max({0.5, -falling.low, -rising.low, falling.high, rising.high});
}

std::pair<double, double> drifting_curves::surely_covered() const
{
    constexpr double nearest = 0.499;
    if (!d_fixed) {
        return {-nearest, nearest};
    }
    const auto& [falling, rising] = *d_fixed;
    return {std::max({-nearest, falling.low, rising.low}),
            std::min({nearest, falling.high, rising.high})};
}

void drifting_curves::set(const values& parameters, int64_t anchor)
{
    d_parameters = parameters;
    d_anchor = anchor;
    d_decay = is_rc() ? std::exp(-parameters[log_tau]) : 0;
    d_start = 1 / (1 + std::exp(-d_decay));
    d_scale = is_rc() ? d_scale_share * d_peak / (d_start - 0.5) : d_scale;
    d_powers = {};
    d_corrected = d_moves = false;
    const std::array units{d_scale, 1.0, 1 / d_scale};
    for (size_t i = 0; i < shapes.size(); i++) {
        const auto [alternates, value_power, slope_power] = shapes[i];
        const double weight = parameters[hysteresis + i] * units[slope_power];
        d_powers[alternates ? 1 : 0][slope_power][value_power] = weight;
        d_corrected = d_corrected || weight != 0;
        d_moves = d_moves || (weight != 0 && slope_power > 0);
    }
}

void drifting_curves::rescale()
{
    d_scale_share = peak_share(d_parameters[log_tau]);
    set(d_parameters, d_anchor);
}

void drifting_curves::advance(int64_t crossing)
{
    const double spans =
        std::clamp(static_cast<double>(crossing - d_anchor), -trend_reach, trend_reach) /
        trend_span;
    double& tau = d_parameters[log_tau];
    d_peak *= peak_share(tau + spans * d_peak_trend) / peak_share(tau);
    tau += spans * d_parameters[trend];
    set(d_parameters, crossing);
}

void drifting_curves::set_peak(double peak, double trend)
{
    d_peak = peak;
    d_peak_trend = trend;
    set(d_parameters, d_anchor);
}

void drifting_curves::extend(edge_terms& terms, const double* offsets, int64_t count) const
{
    const int64_t first = terms.offset.end();
    for (sample_queue<double>* column : terms.columns()) {
        column->extend(count);
    }
    std::copy_n(offsets, count, terms.offset.at(first));
    if (d_fixed) {
        HWY_DYNAMIC_DISPATCH(trace_splines)(terms, first, *d_fixed);
    } else if (is_rc()) {
        const double share = d_start - 0.5;
        const double narrowing =
            d_decay * d_start * (1 - d_start) / share; // of the peak, with log_tau
        HWY_DYNAMIC_DISPATCH(trace_rc)
        (terms, first, d_anchor, d_peak / share, d_decay, d_start,
         d_parameters[trend] / trend_span,
         narrowing * (d_parameters[trend] - d_peak_trend) / trend_span);
    } else {
        HWY_DYNAMIC_DISPATCH(trace_sine)(terms, first);
    }
    if (d_corrected) {
        HWY_DYNAMIC_DISPATCH(correct)(terms, first, d_powers, 1 / d_scale);
    }
    terms.moving_end = d_fixed || d_moves ? first + count : terms.moving_end;
}

} // namespace gr::sinecross::dsp
#endif
