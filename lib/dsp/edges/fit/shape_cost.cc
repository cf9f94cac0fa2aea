// SPDX-License-Identifier: GPL-3.0-or-later
#include "shape_cost.h"

#include "dsp/base/quantile.h"

#include <map>

namespace gr::sinecross::dsp
{

namespace
{

using Eigen::VectorXd;

// Ratios of power that noise alone does not reach, even among the 29 tests of one window.
constexpr double wander_over_noise = 2;
constexpr double damage_over_median = 4;

constexpr double derivative_step = 1e-3; // of the shape
constexpr double places_per_tick = 64;   // edges within one such place are rounded alike

} // namespace

shape_cost::shape_cost(std::vector<guard_segment> segments, const model_ptr& reference,
                       double timer_step)
    : d_segments(std::move(segments)), d_weights(d_segments.size(), 1), d_model(reference),
      d_timer_step(timer_step), d_least_power(rounding_power(timer_step) / 4)
{
    for (size_t i = 0; knows_phase() && i < d_segments.size(); i++) {
        d_alternations.push_back(d_segments[i].alternation());
    }
}

int shape_cost::clock_terms() const
{
    std::vector<double> terms;
    terms.reserve(d_segments.size());
    for (const guard_segment& each : d_segments) {
        terms.push_back(each.clock_terms());
    }
    return static_cast<int>(quantile(terms, 0.75));
}

void shape_cost::set_shape(double shape)
{
    d_model.set({shape}, 0);
    d_model.rescale();
}

shape_cost::point shape_cost::at(double shape, bool fits_hysteresis)
{
    set_shape(shape);
    point found{};
    std::vector<double> dimensions;
    const auto count = static_cast<double>(d_segments.size());
    for (guard_segment& each : d_segments) {
        const guard_measurement& measured = each.measure(d_model);
        const auto [mean, rms] = each.reference_slopes();
        found.residuals.emplace_back(measured.residual / mean);
        dimensions.push_back(measured.dimensions);
        found.mean_slope += mean / count;
        found.slope_spread += std::log(rms / mean) / count;
    }
    double overlap = 0;
    double energy = 0;
    for (size_t i = 0; fits_hysteresis && i < d_alternations.size(); i++) {
        overlap += d_weights[i] * d_alternations[i].dot(found.residuals[i]);
        energy += d_weights[i] * d_alternations[i].squaredNorm();
    }
    const double lag = energy > 0 ? -overlap / energy : 0;
    found.hysteresis = lag * found.mean_slope;
    for (size_t i = 0; i < d_segments.size(); i++) {
        if (knows_phase()) {
            found.residuals[i] += lag * d_alternations[i];
        }
        const double sum = found.residuals[i].squaredNorm();
        found.powers.push_back(std::isfinite(sum) ? sum / dimensions[i] : 1);
        found.cost += d_weights[i] * dimensions[i] * (found.powers[i] + d_least_power);
    }
    found.power = quantile(found.powers, 0.5);
    return found;
}

bool shape_cost::adapt_to(double shape)
{
    set_shape(shape);
    bool changed = false;
    for (guard_segment& each : d_segments) {
        for (guard_segment freer = each; !knows_phase() && freer.double_clock_terms();) {
            if (each.measure(d_model).power() >
                wander_over_noise * (freer.measure(d_model).power() + 4 * d_least_power)) {
                each = freer;
                changed = true;
            }
        }
    }
    const point after = at(shape + derivative_step);
    const point found = at(shape);
    const double usual = damage_over_median * std::max(found.power, d_least_power);
    for (size_t i = 0; i < d_segments.size(); i++) {
        d_weights[i] = std::min(usual / found.powers[i], 1.0);
        // With a phase of its own, a resting segment adds nothing but noise_bias.
        if (!knows_phase() && d_model.has_shape()) {
            const double effect = (after.residuals[i] - found.residuals[i]).squaredNorm() /
                                  (derivative_step * derivative_step);
            const double noise = found.residuals[i].squaredNorm() + d_least_power;
            d_weights[i] *= (effect + d_least_power) / (effect + noise);
        }
        changed = changed || d_weights[i] < 0.5;
    }
    return changed;
}

shape_cost::uncertainty shape_cost::uncertainty_at(double shape)
{
    const point after = at(shape + derivative_step);
    const point best = at(shape);
    std::vector<VectorXd> influences; // of each test on the minimum, times `curvature`
    double curvature = std::numeric_limits<double>::min();
    double variance = 0;
    for (size_t i = 0; i < d_segments.size(); i++) {
        const VectorXd slope = (after.residuals[i] - best.residuals[i]) / derivative_step;
        influences.emplace_back(d_weights[i] * slope);
        curvature += influences[i].dot(slope);
        variance += influences[i].squaredNorm() * std::max(best.powers[i], d_least_power);
    }
    // Noise may be one of time or of voltage, and the shape changes how much of each is seen.
    // That pulls the minimum aside, and on a resting level it is all that J shows.
    const double noise_bias =
        best.cost * std::abs(after.slope_spread - best.slope_spread) / derivative_step;
    const double rounding = std::sqrt(rounding_variance(influences, best));
    const double sigma = std::hypot(std::sqrt(variance), rounding, noise_bias);
    return {sigma > 0 ? sigma / curvature : INFINITY, rounding / curvature,
            (after.hysteresis - best.hysteresis) / derivative_step};
}

//! Where a signal dwells, the timer rounds many edges alike, so their errors do not average.
double shape_cost::rounding_variance(const std::vector<VectorXd>& influences,
                                     const point& best) const
{
    if (d_timer_step == 0) {
        return 0;
    }
    std::map<int64_t, double> groups;
    double sum = 0; // of what exceeds independent errors, which the residual accounts for
    for (size_t i = 0; i < d_segments.size(); i++) {
        const guard_segment& each = d_segments[i];
        const VectorXd weights = each.edge_weights(influences[i]);
        for (int k = 0; k < each.size(); k++) {
            if (const double offset = each.offsets()[k]; !std::isnan(offset)) {
                const int64_t place = std::llround(offset / d_timer_step * places_per_tick);
                groups[2 * place + ((each.first() + k) & 1)] += weights[k];
                sum -= weights[k] * weights[k];
            }
        }
    }
    for (const auto& [place, weight] : groups) {
        sum += weight * weight;
    }
    // Noise dithers the timer. Without any, an edge between two ticks leaves up to a quarter.
    const double squared_step = d_timer_step * d_timer_step;
    const double dither = std::max(best.power / squared_step - 0.25, 0.0);
    return std::max(sum, 0.0) * squared_step / 12 * std::exp(-4 * M_PI * M_PI * dither);
}

double shape_cost::systematic_share(double shape)
{
    set_shape(shape);
    std::vector<double> shares;
    for (guard_segment& each : d_segments) {
        const guard_measurement& measured = each.linearise(d_model);
        shares.push_back(1 - measured.noise_floor / measured.power());
    }
    return quantile(shares, 0.5);
}

} // namespace gr::sinecross::dsp
