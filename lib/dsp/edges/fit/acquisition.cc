// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquisition.h"

#include "dsp/base/checks.h"
#include "shape_cost.h"

#include <boost/math/tools/minima.hpp>

namespace gr::sinecross::dsp
{

namespace
{

constexpr int grid_size = 12;
constexpr int precision_bits = 20;
constexpr uintmax_t most_evaluations = 40;

// Noise alone changes the cost by up to this factor over the range of shapes.
constexpr double flat_cost_ratio = 2;

// An estimate that is not this much better than knowing nothing rests on noise.
constexpr double least_gain_in_precision = 3;

constexpr double overruling_sigmas = 4;

// RMS residuals, relative to the peak. A real comparator's flaws stay below the first. The
// second is too much even for noise.
constexpr double most_systematic_residual = 2e-3;
constexpr double most_residual = 0.03;

struct minimum {
    double shape;
    bool is_flat;
};

//! A grid over the whole range finds the valley, and Brent's method its floor.
minimum search(shape_cost& cost, const shape_prior& range, bool fits_hysteresis)
{
    const auto cost_at = [&](double shape) { return cost.at(shape, fits_hysteresis).cost; };
    const double step = (range.high - range.low) / (grid_size - 1);
    std::array<double, grid_size> costs{};
    for (int i = 0; i < grid_size; i++) {
        costs[i] = cost_at(range.low + i * step);
    }
    const auto [lowest, highest] = std::minmax_element(costs.begin(), costs.end());
    const double near = range.low + static_cast<double>(lowest - costs.begin()) * step;
    uintmax_t evaluations = most_evaluations;
    const auto [shape, least] = boost::math::tools::brent_find_minima(
        cost_at, std::max(near - step, range.low), std::min(near + step, range.high),
        precision_bits, evaluations);
    return {shape, !(*highest > flat_cost_ratio * least)};
}

void fit_shape(shape_cost& cost, const shape_prior& range, std::optional<shape_estimate> prior,
               acquisition& found)
{
    minimum best = search(cost, range, true);
    if (cost.adapt_to(best.shape)) {
        best = search(cost, range, true);
    }
    const shape_cost::uncertainty spread = cost.uncertainty_at(best.shape);
    const bool is_observed =
        !best.is_flat && least_gain_in_precision * spread.sigma < range.sigma;
    found.estimate = {range.mean, range.sigma};
    if (is_observed) {
        found.estimate = {best.shape, spread.sigma};
        found.rounding_sigma = spread.rounding_sigma;
    }
    if (prior && is_observed &&
        std::abs(prior->shape - best.shape) >
            overruling_sigmas * std::hypot(prior->sigma, spread.sigma)) {
        prior.reset();
    }
    // With a known phase even a resting level shows the shape, as far as hysteresis is small.
    if (!prior && cost.knows_phase() && found.estimate.sigma > hysteresis_sigma) {
        const double shape = search(cost, range, false).shape;
        prior = {shape,
                 hysteresis_sigma / std::abs(cost.uncertainty_at(shape).hysteresis_per_shape)};
    }
    if (prior && prior->sigma < found.estimate.sigma) {
        found.estimate = *prior;
        found.rounding_sigma = 0;
    }
}

std::string why_not(shape_cost& cost, const reference_model& reference, const acquisition& fit,
                    double timer_step)
{
    if (std::string why = reference.implausible(fit.estimate.shape); !why.empty()) {
        return why;
    }
    const double rounding = 3 * timer_step;
    const std::string error =
        "the best fit leaves an error of " + number_text(100 * fit.residual, 2) + " %";
    if (fit.residual > most_residual + rounding) {
        return error + ", unless that is noise, or signal beyond the band";
    }
    const bool is_systematic = fit.residual > most_systematic_residual + rounding &&
                               cost.systematic_share(fit.estimate.shape) > 0.5;
    return is_systematic ? error : "";
}

} // namespace

acquisition acquire(std::vector<guard_segment> segments, const model_ptr& reference,
                    double timer_step, std::optional<shape_estimate> prior)
{
    shape_cost cost(std::move(segments), reference, timer_step);
    acquisition found;
    if (const auto range = reference->prior()) {
        fit_shape(cost, *range, prior, found);
    } else {
        cost.adapt_to(0);
    }
    const shape_cost::point best = cost.at(found.estimate.shape);
    found.hysteresis = best.hysteresis;
    found.timing_residual = std::sqrt(best.power);
    found.residual = found.timing_residual * best.mean_slope;
    found.clock_terms = cost.clock_terms();
    if (const std::string why = why_not(cost, *reference, found, timer_step); !why.empty()) {
        found.mismatch = {cause::wrong_circuit, std::string("the converter is no ") +
                                                    reference->description() + ": " + why};
    }
    return found;
}

} // namespace gr::sinecross::dsp
