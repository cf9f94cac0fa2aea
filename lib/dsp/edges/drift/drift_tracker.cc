// SPDX-License-Identifier: GPL-3.0-or-later
#include "drift_tracker.h"

#include "drift_tuning.h"

namespace gr::sinecross::dsp
{

namespace
{

using index = edge_model::index;

} // namespace

drift_tracker::drift_tracker(edge_model model, const settings& chosen, const acquisition& start)
    : d_model(std::move(model)), d_settings(chosen),
      d_prior(d_model.prior().value_or(shape_prior{})),
      d_usual_power(start.residual * start.residual), d_least_sigma(start.rounding_sigma)
{
    if (d_model.has_shape()) {
        add_process_noise(index::shape, start.estimate.sigma);
        add_process_noise(index::trend, d_prior.trend_sigma);
        add_process_noise(index::hysteresis, hysteresis_sigma);
    }
}

bool drift_tracker::is_free(int parameter) const
{
    switch (parameter) {
    case index::shape:
    case index::trend:
        return d_model.has_shape();
    case index::hysteresis: // a fitted phase absorbs it
        return d_settings.knows_phase;
    default: // one correction would make the shape, and so the gain, unobservable
        return !d_model.has_shape() || parameter != index::hysteresis + d_prior.collinear_power;
    }
}

void drift_tracker::add_process_noise(int parameter, double sigma)
{
    d_filter.add_process_noise(parameter, is_free(parameter) ? sigma : 0);
}

void drift_tracker::predict(int64_t crossing)
{
    // Nothing would correct a trend while the shape cannot be seen, so the model then rests.
    if (!d_model.has_shape() || !d_shape_is_visible) {
        d_model.renumber(crossing - d_model.anchor());
        return;
    }
    const double spans = std::max<double>(crossing - d_model.anchor(), 0) / trend_span;
    d_filter.propagate(spans);
    add_process_noise(index::shape, d_prior.process_noise * std::sqrt(spans));
    add_process_noise(index::trend, d_prior.trend_process_noise * std::sqrt(spans));
    add_process_noise(index::hysteresis, tuning.hysteresis_process_noise * std::sqrt(spans));
    d_model.advance(crossing);
}

guard_measurement& drift_tracker::linearise(guard_segment& segment) const
{
    guard_measurement& measured = segment.linearise(d_model);
    for (int i = 0; i < index::count; i++) {
        if (!is_free(i)) {
            measured.jacobian.col(i).setZero();
        }
    }
    return measured;
}

//! A large residual is given less weight, since signal may have leaked into the guard band.
double drift_tracker::noise_variance(double power) const
{
    return std::max({power, d_usual_power, rounding_power(d_settings.timer_step)});
}

double drift_tracker::expected_power(const guard_measurement& measured) const
{
    const bool is_known = d_model.has_shape() || d_updates > 0;
    return is_known ? noise_variance(0) + d_filter.predicted_power(measured) : INFINITY;
}

drift_tracker::outcome drift_tracker::update(guard_segment& segment,
                                             guard_measurement& measured)
{
    d_shape_is_visible = measured.jacobian.col(index::shape).squaredNorm() >
                         measured.dimensions * measured.least_observable();
    d_test.classify(measured);
    d_test.screen(measured);
    const bool misfits = inflate_on_misfit(measured, pin_corrections_at_rest());
    outcome found = iterate(segment, measured);

    const double power = std::max(measured.power(), rounding_power(0));
    const double loudest = tuning.unusual_power_ratio * d_usual_power;
    const double sigma = d_model.has_shape() ? d_filter.sigma(index::shape) : 0;
    // The gain has converged once its error lies 12 dB below the noise.
    const bool converges = d_updates < tuning.converging_segments &&
                           16 * sigma * sigma * measured.signal_power > noise_variance(power);
    found.is_quiet = !(misfits || converges || power > loudest || d_test.suspicious());
    d_usual_power = d_updates++ == 0 || 4 * power < d_usual_power
                        ? power
                        : tuning.noise_memory * d_usual_power +
                              (1 - tuning.noise_memory) * std::min(power, loudest);
    return found;
}

//! On a resting level, corrections could take the place of a known shape, and the timer's
//! rounding would then decide the gain. So the shape alone follows. Returns whether that is so.
bool drift_tracker::pin_corrections_at_rest()
{
    if (!d_model.has_shape() || !d_settings.knows_phase || !d_test.rests() ||
        believed_shape().sigma > tuning.known_shape_sigma) {
        return false;
    }
    d_least_sigma = believed_shape().sigma;
    for (int i = index::hysteresis; i < d_filter.size(); i++) {
        d_filter.pin(i);
    }
    return true;
}

//! Covariance inflation, where the error is larger than the covariance allows.
bool drift_tracker::inflate_on_misfit(const guard_measurement& measured, bool shape_alone)
{
    const double noise = noise_variance(measured.power());
    const double shape_error = d_model.has_shape() ? d_test.shape_error(measured, noise) : 0;
    const bool shape_is_off = shape_error > 0 && shape_error > 3 * d_filter.sigma(index::shape);
    if (shape_is_off) {
        add_process_noise(index::shape, shape_error);
        add_process_noise(index::trend, std::min(shape_error, d_prior.trend_sigma));
    }
    // Where a signal dwells, the timer rounds many edges alike, which looks like a misfit too.
    const double misfit = d_test.misfit(measured, noise, !d_model.has_shape());
    if (!(misfit > (d_test.busy() ? 0 : 3 * d_settings.timer_step))) {
        return shape_is_off;
    }
    for (int i = index::hysteresis; i < index::count && !shape_alone; i++) {
        add_process_noise(i, tuning.sigma_over_misfit * misfit);
    }
    add_process_noise(index::shape, tuning.sigma_over_misfit * misfit);
    return true;
}

//! Corrections depend on the values that they correct, so a large step is linearised again.
drift_tracker::outcome drift_tracker::iterate(guard_segment& segment,
                                              guard_measurement& measured)
{
    const int free = d_filter.size();
    if (free == 0) {
        return {};
    }
    const edge_model::state_vector before = d_model.state();
    const double power_before = measured.power();
    Eigen::VectorXd change = Eigen::VectorXd::Zero(free);
    for (int round = 0; round < tuning.most_iterations; round++) {
        const Eigen::VectorXd step =
            d_filter.iterate(measured, noise_variance(measured.power()), change) - change;
        change += step;
        edge_model::state_vector after = before;
        Eigen::VectorXd::Map(after.data(), free) += change;
        after[index::shape] = std::clamp(after[index::shape], d_prior.low, d_prior.high);
        d_model.set(after, d_model.anchor());
        const double left =
            (measured.residual + measured.jacobian.leftCols(free) * step).squaredNorm();
        if (!(2 * left < measured.residual.squaredNorm())) {
            break;
        }
        d_test.screen(linearise(segment));
    }
    if (!change.allFinite() || !(measured.power() <= 2 * noise_variance(power_before))) {
        d_model.set(before, d_model.anchor());
        return {};
    }
    d_filter.accept();
    outcome found;
    found.phase_shift = measured.phase_jacobian.head(free).dot(change);
    found.is_large = 2 * measured.power() < power_before;
    return found;
}

//! An error of the shape hardly distorts the signal, but is an error of gain. So the trend is
//! weighted by the probability that there is one.
double drift_tracker::believed_trend() const
{
    const double trend = d_model.state()[index::trend];
    const double sigma = d_filter.sigma(index::trend);
    const double odds_against = d_prior.trend_sigma / (tuning.prior_odds_of_trend * sigma) *
                                std::exp(-trend * trend / (2 * sigma * sigma));
    return trend / (1 + odds_against);
}

shape_estimate drift_tracker::believed_shape() const
{
    const double covariance = d_filter.covariance(index::shape, index::trend);
    const double per_trend = covariance / d_filter.covariance(index::trend, index::trend);
    const double variance =
        d_filter.covariance(index::shape, index::shape) - per_trend * covariance;
    return {d_model.state()[index::shape] +
                per_trend * (believed_trend() - d_model.state()[index::trend]),
            std::sqrt(std::max(variance, d_least_sigma * d_least_sigma))};
}

} // namespace gr::sinecross::dsp
