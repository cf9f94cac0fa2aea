// SPDX-License-Identifier: GPL-3.0-or-later
#include "drifting_curves.h"

#include <cmath>

namespace gr::sinecross::dsp
{

namespace
{

constexpr double first_tau = 1.2; // a usual one; learning starts from it

// A comparator's delay can carry an edge past the pin's switching.
constexpr double rc_reach = 0.55;

double sign_of(int64_t crossing) { return crossing % 2 == 0 ? 1 : -1; }

double polynomial(const std::array<double, 6>& c, double y)
{
    const double square = y * y;
    return c[0] + y * c[1] + square * (c[2] + y * c[3] + square * (c[4] + y * c[5]));
}

} // namespace

drifting_curves::drifting_curves(const converter_curves& fixed)
    : d_fixed(&fixed), d_scale(1e-300)
{
    for (const edge_curves* each : {&fixed.falling, &fixed.rising}) {
        for (const double end : {std::max(each->low, -0.5), std::min(each->high, 0.5)}) {
            d_scale = std::max(d_scale, std::abs(each->value.at(end).value));
        }
    }
}

drifting_curves drifting_curves::of_rc(double amplitude, double swing)
{
    drifting_curves made;
    made.d_fixed = nullptr;
    made.d_swing = swing;
    made.d_peak = swing > 0 ? 0 : amplitude;
    made.set({std::log(first_tau)}, 0);
    made.rescale();
    return made;
}

bool drifting_curves::covers(int64_t crossing, double offset) const
{
    return is_rc() ? std::abs(offset) < rc_reach : d_fixed->of(crossing).covers(offset);
}

double drifting_curves::reach() const { return is_rc() ? rc_reach : d_fixed->reach(); }

std::pair<double, double> drifting_curves::surely_covered() const
{
    constexpr double nearest = 0.499;
    if (is_rc()) {
        return {-nearest, nearest};
    }
    return {std::max({-nearest, d_fixed->falling.low, d_fixed->rising.low}),
            std::min({nearest, d_fixed->falling.high, d_fixed->rising.high})};
}

void drifting_curves::set(const values& parameters, int64_t anchor)
{
    d_parameters = parameters;
    d_anchor = anchor;
    d_decay = std::exp(-parameters[log_tau]);
    d_start = 1 / (1 + std::exp(-d_decay));
    d_swing = d_peak > 0 ? d_peak / (d_start - 0.5) : d_swing;

    d_powers = {};
    d_corrected = false;
    for (size_t i = 0; i < shapes.size(); i++) {
        const auto [alternates, value_power, slope_power] = shapes[i];
        const double weight = parameters[hysteresis + i] * (slope_power == 0   ? d_scale
                                                            : slope_power == 1 ? 1
                                                                               : 1 / d_scale);
        d_powers[0][slope_power][value_power] += weight;
        d_powers[1][slope_power][value_power] += alternates ? -weight : weight;
        d_corrected = d_corrected || weight != 0;
    }
}

void drifting_curves::rescale()
{
    d_scale = d_swing * (d_start - 0.5);
    set(d_parameters, d_anchor);
}

//! The share of the swing between an RC's voltage and the pin's.
double drifting_curves::to_go(double offset) const
{
    return d_start * std::exp(-(offset + 0.5) * d_decay);
}

spline::point drifting_curves::by_tau(int64_t crossing, double offset) const
{
    const double growth = d_decay * (offset + d_start - 0.5);
    return {-sign_of(crossing) * d_swing * to_go(offset) * growth, growth - 1};
}

inline spline::point drifting_curves::uncorrected(int64_t crossing, double offset) const
{
    if (!is_rc()) {
        return d_fixed->of(crossing).value.at(offset);
    }
    const double warmed = warming(crossing);
    const double left = to_go(offset) * (1 + warmed * d_decay * (offset + d_start - 0.5));
    const double widened =
        d_peak > 0 ? warmed * d_decay * d_start * (1 - d_start) / (d_start - 0.5) : 0;
    const double swing = sign_of(crossing) * d_swing * (1 + widened);
    return {swing * (0.5 - left), swing * left * d_decay};
}

spline::point drifting_curves::steady(int64_t crossing, double offset) const
{
    const spline::point plain = uncorrected(crossing, offset);
    if (!d_corrected) {
        return plain;
    }
    const auto& c = d_powers[crossing & 1][0];
    const double y = plain.value / d_scale;
    const double steepening =
        c[1] + y * (2 * c[2] + y * (3 * c[3] + y * (4 * c[4] + y * 5 * c[5])));
    return {plain.value + polynomial(c, y), plain.slope * (1 + steepening / d_scale)};
}

void drifting_curves::find_terms(const double* offsets, int64_t first, int64_t size,
                                 edge_terms* terms) const
{
    // One short loop for each step, so that the processor can overlap the edges.
    if (is_rc()) {
        const drifting_curves own = *this; // which the stores below cannot alias
        for (int64_t k = 0; k < size; k++) {
            terms[k] = {own.uncorrected(first + k, offsets[k]).value, 0, 0};
        }
    } else {
        for (int64_t k = 0; k < size; k++) {
            const edge_curves& fixed = d_fixed->of(first + k);
            const double offset = offsets[k];
            terms[k] = std::isnan(offset) ? edge_terms{NAN, 0, 0}
                                          : edge_terms{fixed.value.at(offset).value,
                                                       fixed.slope.at(offset).value,
                                                       fixed.slope_squared.at(offset).value};
        }
    }
    const double per_scale = 1 / d_scale;
    for (int64_t k = 0; d_corrected && k < size; k++) {
        const auto& c = d_powers[(first + k) & 1];
        edge_terms& found = terms[k];
        if (const double y = found.value * per_scale; !std::isnan(y)) {
            found = {found.value + polynomial(c[0], y),
                     found.slope + c[1][0] + y * (c[1][1] + y * c[1][2]),
                     found.slope_squared + c[2][0]};
        }
    }
}

} // namespace gr::sinecross::dsp
