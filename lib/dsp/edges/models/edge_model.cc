// SPDX-License-Identifier: GPL-3.0-or-later
#include "edge_model.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/edges/models/edge_model.cc"
#include <hwy/foreach_target.h>

#include "trace-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::sinecross::dsp::HWY_NAMESPACE
{

void correct(edge_terms& terms, int64_t first, const edge_model::polynomials& powers,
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

HWY_EXPORT(correct);

edge_model::edge_model(model_ptr reference)
    : d_reference(std::move(reference)), d_prior(d_reference->prior())
{
    d_point.peak = d_reference->peak();
    d_state[shape] = d_prior ? d_prior->mean : 0;
    rescale();
}

std::pair<double, double> edge_model::surely_covered() const
{
    constexpr double nearest = 0.499;
    return {std::max({-nearest, d_ranges[0].first, d_ranges[1].first}),
            std::min({nearest, d_ranges[0].second, d_ranges[1].second})};
}

void edge_model::set(const state_vector& state, int64_t anchor)
{
    d_state = state;
    d_point.shape = state[shape];
    d_point.trend = state[trend];
    d_point.anchor = anchor;
    d_scale = d_scale_to_swing * d_point.peak / d_reference->peak_to_swing(state[shape]);
    d_ranges = {d_reference->range(0, state[shape]), d_reference->range(1, state[shape])};
    d_powers = {};
    d_corrected = d_uses_slope = false;
    const std::array units{d_scale, 1.0, 1 / d_scale};
    for (size_t i = 0; i < corrections.size(); i++) {
        const auto [alternates, value_power, slope_power] = corrections[i];
        const double weight = state[hysteresis + i] * units[slope_power];
        d_powers[alternates ? 1 : 0][slope_power][value_power] = weight;
        d_corrected = d_corrected || weight != 0;
        d_uses_slope = d_uses_slope || (weight != 0 && slope_power > 0);
    }
}

void edge_model::rescale()
{
    d_scale_to_swing = d_reference->peak_to_swing(d_state[shape]);
    set(d_state, anchor());
}

void edge_model::advance(int64_t crossing)
{
    const double spans =
        std::clamp(static_cast<double>(crossing - anchor()), -trend_reach, trend_reach) /
        trend_span;
    d_point.peak *= d_reference->peak_to_swing(d_state[shape] + spans * d_point.peak_trend) /
                    d_reference->peak_to_swing(d_state[shape]);
    d_state[shape] += spans * d_state[trend];
    set(d_state, crossing);
}

void edge_model::set_peak(double peak, double peak_trend)
{
    d_point.peak = peak;
    d_point.peak_trend = peak_trend;
    set(d_state, anchor());
}

void edge_model::extend(edge_terms& terms, const double* offsets, int64_t edges) const
{
    const int64_t first = terms.offset.end();
    for (sample_queue<double>* column : terms.columns()) {
        column->extend(edges);
    }
    std::copy_n(offsets, edges, terms.offset.at(first));
    d_reference->evaluate(terms, first, d_point);
    for (int64_t k = std::max(first, d_mirrored_from); k < first + edges; k++) {
        *terms.value.at(k) *= -1;
        *terms.steepness.at(k) *= -1;
    }
    if (d_corrected) {
        HWY_DYNAMIC_DISPATCH(correct)(terms, first, d_powers, 1 / d_scale);
    }
    terms.slope_end = d_uses_slope ? first + edges : terms.slope_end;
}

} // namespace gr::sinecross::dsp
#endif
