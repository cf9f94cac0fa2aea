// SPDX-License-Identifier: GPL-3.0-or-later
#include "drift_follower.h"

#include "clock_history.h"
#include "dsp/base/checks.h"
#include "guard_window.h"
#include "kalman_filter.h"
#include "misfit_test.h"

#include <cmath>

namespace gr::sinecross::dsp
{

namespace
{

using index = edge_model::index;

// Standard deviations, relative to the scale: at the start, and per trend_span crossings.
// Anything faster is left to the misfit test.
constexpr double hysteresis_sigma = 5e-3;
constexpr double hysteresis_process_noise = 3e-7;

constexpr double measured_sigma = 5e-4; // of a time constant that is given

// A sudden change raises the residual's power by so much, and to this RMS at least. One bad
// edge can do that to two windows.
constexpr double change_over_usual = 25;
constexpr double least_change = 5e-4;
constexpr int gated_windows = 2;
constexpr int64_t windows_to_settle = 8;
constexpr double settled_error = 1e-3; // of the signal, through the gain
constexpr size_t most_checkpoints = 3;

constexpr double odds_of_trend = 0.3;  // a priori, against a circuit that holds still
constexpr double settled_sigma = 0.01; // of the shape

constexpr double long_step = 2e-3; // of the shape; any model is linear over less

constexpr double sigma_over_misfit = 10; // most of a correction may lie within the band
constexpr int most_shape_retries = 3; // misfits on a simple signal that only the shape answers
constexpr double longest_shift = 0.5; // of the phase; more would be another crossing's
constexpr double least_noise = 1e-14; // float32 offsets show no less

// Learning ends once the gain's error is below the noise, or else after the larger number.
constexpr int64_t fewest_windows = 3;
constexpr int64_t most_windows = 11;
constexpr int64_t dense_windows = 24;

// While the innovations are small, ever more windows are skipped, to save time.
constexpr int64_t eager_windows = 256;
constexpr int64_t calm_to_double = 24;
constexpr int64_t longest_stride = 32;

// After as long again, most get only a residual check. Not with a shape parameter: the gain
// would then move in steps, which leave nothing in the guard band.
constexpr int64_t calm_to_check = 6 * calm_to_double;
constexpr int64_t checks_to_update = 8;
constexpr double usual_scatter = 1.5;

} // namespace

struct drift_follower::parts {
    guard_window window;
    kalman_filter filter;
    misfit_test test;
    clock_history clock;

    struct checkpoint {
        edge_model model;
        kalman_filter filter;
        double usual_noise;
        double unobserved_sigma;

        double fitting_power() const
        {
            return std::max(4 * usual_noise, least_change * least_change / 8);
        }
    };
    std::deque<checkpoint> checkpoints;
};

drift_follower::drift_follower(const edge_model& start, const settings& chosen)
    : d_settings(chosen), d_model(start), d_prior(start.prior().value_or(shape_prior{})),
      d_parts(new parts{{chosen.bt, start.reference().reach(),
                         chosen.knows_phase            ? 0
                         : start.reference().wanders() ? 5
                                                       : 2},
                        {},
                        {},
                        {},
                        {}}),
      d_stage(start.has_shape() ? stage::first_window : stage::following), d_swing(chosen.swing)
{
    if (start.has_shape()) {
        set_prior(d_prior.sigma);
    }
}

void drift_follower::set_prior(double shape_sigma)
{
    d_parts->filter = {};
    d_unobserved_sigma = shape_sigma;
    add_process_noise(index::shape, shape_sigma);
    add_process_noise(index::trend, d_prior.trend_sigma);
    add_process_noise(index::hysteresis, hysteresis_sigma);
}

void drift_follower::start_from(double time_constant)
{
    const double shape = d_model.reference().shape_for(time_constant);
    if (shape > d_prior.low && shape < d_prior.high) {
        d_model.set({shape}, d_model.anchor());
        d_is_measured = true;
        d_parts->checkpoints.clear();
        d_unsettled = false;
        d_parts->test = {};
        if (!learnt()) {
            d_stage = stage::first_window;
            d_windows = 0;
            d_usual_noise = 0;
        }
        set_prior(measured_sigma);
    }
}

drift_follower::~drift_follower() = default;

int drift_follower::window_size() const { return d_parts->window.size(); }

double drift_follower::shape_sigma() const
{
    return d_model.has_shape() ? d_parts->filter.sigma(index::shape) : 0;
}

void drift_follower::restart(int64_t first)
{
    d_model.renumber(first - d_model.anchor());
    d_next = first;
    d_parts->clock.clear();
    d_calm = 0;
}

double drift_follower::learn(const double* offsets, double lag)
{
    d_lag = lag;
    for (; !d_expected.empty() &&
           (!d_settings.knows_phase || d_expected.front().first < window_end());
         d_expected.pop_front()) {
        if (stated_sigma() > 2 * measured_sigma) {
            start_from(d_expected.front().second);
        }
    }
    double shift = 0;
    if (d_stage != stage::stopped && d_parts->window.load(offsets, d_next)) {
        predict(d_next + window_size() / 2);
        const bool passed_over =
            (!d_model.has_shape() || shape_sigma() > settled_sigma) &&
            d_calm >= calm_to_check && d_attempts % checks_to_update != 0 &&
            d_parts->window.check_residual(d_model) < usual_scatter * d_usual_noise;
        shift = passed_over ? 0 : update();
    }
    d_attempts += std::any_of(offsets, offsets + window_size(),
                              [](double each) { return !std::isnan(each); })
                      ? 1
                      : 0;
    d_next += next_hop();
    return shift;
}

int64_t drift_follower::next_hop()
{
    // The clock's test needs many windows: in a short capture, and once a slow signal starts.
    if (tests_clock() && d_model.reference().wanders() && d_windows > 0) {
        const bool is_observable = d_parts->filter.is_observable(index::shape);
        if ((is_observable ? d_observed_windows++ : d_windows) < dense_windows) {
            return window_size() / 8;
        }
    }
    // The first window in which the signal moves must not be skipped, however long that takes.
    const int64_t doublings =
        shape_sigma() > settled_sigma ? 0 : std::min<int64_t>(d_calm / calm_to_double, 8);
    // The tests hardly weigh a window's ends, so windows overlap by a quarter.
    return std::min(int64_t{1} << doublings, longest_stride) * (window_size() * 3 / 4);
}

double drift_follower::update()
{
    std::vector<double> powers;
    for (parts::checkpoint& each : d_parts->checkpoints) {
        each.model.set(each.model.state(), d_model.anchor());
        powers.push_back(d_parts->window.check_residual(each.model));
    }
    guard_measurement& measurement = linearise();
    if (!measurement.residual.allFinite() || !measurement.jacobian.allFinite()) {
        return 0;
    }
    if (restore(powers, measurement) || !passes_gate(measurement)) {
        return 0;
    }
    d_parts->test.classify(measurement);
    d_parts->test.screen(measurement);
    const bool holds = hold_corrections();
    inflate_on_misfit(measurement, holds);
    const double shift = iterate_update(measurement);
    if (tests_clock()) {
        d_parts->clock.accept();
    }
    if (!holds) {
        bound_sigma(measurement);
    }
    choose_gain();
    advance_stage(measurement);
    return shift;
}

//! Goes back to a checkpoint that fits as it once did. \p powers are their residuals'.
bool drift_follower::restore(const std::vector<double>& powers,
                             const guard_measurement& measurement)
{
    auto& checkpoints = d_parts->checkpoints;
    for (size_t i = 0; i < powers.size(); i++) {
        if (powers[i] < checkpoints[i].fitting_power() &&
            (d_unsettled || 3 * powers[i] < measurement.power())) {
            d_model = checkpoints[i].model;
            d_parts->filter = checkpoints[i].filter;
            d_usual_noise = checkpoints[i].usual_noise;
            d_unobserved_sigma = checkpoints[i].unobserved_sigma;
            checkpoints.erase(checkpoints.begin() + static_cast<long>(i), checkpoints.end());
            d_parts->test = {};
            d_parts->clock.clear();
            d_mismatch = {};
            d_revision += d_gated > 0 && d_gated <= gated_windows ? 0 : 1;
            d_unsettled = false;
            d_gated = 0;
            return true;
        }
    }
    return false;
}

//! Innovation gating. A residual that stays large is a change of the circuit, or damage.
bool drift_follower::passes_gate(const guard_measurement& measurement)
{
    auto& checkpoints = d_parts->checkpoints;
    const double power = measurement.power();
    const double expected = noise_variance(0) + d_parts->filter.predicted_power(measurement);
    const bool is_sudden = learnt() && d_windows >= fewest_windows &&
                           power > change_over_usual * expected &&
                           power > least_change * least_change;
    d_gated = is_sudden ? d_gated + 1 : 0;
    if (is_sudden && !std::exchange(d_unsettled, true)) {
        if (checkpoints.size() == most_checkpoints) {
            checkpoints.pop_front();
        }
        checkpoints.push_back({d_model, d_parts->filter, d_usual_noise, d_unobserved_sigma});
    }
    if (d_unsettled) {
        const bool fits =
            power < std::max(checkpoints.back().fitting_power(), settled_error * settled_error);
        d_since_change = fits && !is_sudden ? d_since_change + 1 : 0;
        d_unsettled = d_since_change < windows_to_settle ||
                      stated_sigma() * std::sqrt(measurement.signal_power) > settled_error;
        d_calm = d_since_change < windows_to_settle ? 0 : d_calm;
    }
    // On a steady level, a new shape cannot be told from a new hysteresis.
    if (d_gated > gated_windows && d_model.has_shape() &&
        measurement.noise_floor < power / 10) {
        add_process_noise(index::shape, std::min(d_prior.sigma, 30 * std::sqrt(power)));
        add_process_noise(index::hysteresis, std::sqrt(power));
        d_parts->filter.forget_observability();
        d_unobserved_sigma =
            std::max(d_unobserved_sigma, std::min(shape_sigma(), 5 * std::sqrt(power)));
    }
    return !is_sudden || d_gated > gated_windows;
}

void drift_follower::predict(int64_t middle)
{
    if (d_model.has_shape() && d_settings.adapts) {
        const double spans = static_cast<double>(middle - d_model.anchor()) / trend_span;
        d_parts->filter.propagate(spans);
        add_process_noise(index::shape, d_prior.process_noise * std::sqrt(spans));
        add_process_noise(index::trend, d_prior.trend_process_noise * std::sqrt(spans));
        add_process_noise(index::hysteresis, hysteresis_process_noise * std::sqrt(spans));
    }
    if (d_usual_noise > 1) { // the corrections have diverged
        const edge_model::state_vector& found = d_model.state();
        d_model.set({found[index::shape], found[index::trend]}, d_model.anchor());
        d_usual_noise = 0;
    }
    d_model.advance(middle);
}

bool drift_follower::is_free(int parameter) const
{
    switch (parameter) {
    case index::shape:
        return d_model.has_shape() && (d_settings.adapts || !d_is_measured);
    case index::trend:
        return d_model.has_shape() && d_settings.adapts;
    case index::hysteresis: // a free phase absorbs it
        return d_settings.knows_phase;
    default: // one correction would make the shape, and so the gain, unobservable
        return !d_model.has_shape() || parameter != index::hysteresis + d_prior.collinear_power;
    }
}

void drift_follower::add_process_noise(int parameter, double sigma)
{
    d_parts->filter.add_process_noise(parameter, is_free(parameter) ? sigma : 0);
}

guard_measurement& drift_follower::linearise()
{
    guard_measurement& measurement = d_parts->window.linearise(d_model);
    for (int i = 0; i < index::count; i++) {
        if (!is_free(i)) {
            measurement.jacobian.col(i).setZero();
        }
    }
    if (tests_clock()) {
        d_parts->clock.test(measurement, d_model, d_lag);
    }
    return measurement;
}

//! A large residual is given less weight, since signal may have leaked into the guard band.
double drift_follower::noise_variance(double power) const
{
    const double step = 2 * d_settings.timer_step; // the reference spans twice its peak
    return std::max({power, d_usual_noise, step * step / 12, least_noise});
}

//! On a resting level corrections could take the place of a shape that is known, and the
//! timer's rounding would then decide the gain. So the shape alone follows. Returns whether
//! that is so.
bool drift_follower::hold_corrections()
{
    if (!d_model.has_shape() || !d_settings.knows_phase || d_windows <= most_windows ||
        d_unsettled || stated_sigma() > 2 * measured_sigma || !d_parts->test.rests()) {
        return false;
    }
    d_unobserved_sigma = stated_sigma();
    for (int i = index::hysteresis; i < d_parts->filter.size(); i++) {
        d_parts->filter.pin(i);
    }
    return true;
}

//! Covariance inflation, where the error is larger than the covariance allows.
void drift_follower::inflate_on_misfit(const guard_measurement& measurement, bool shape_alone)
{
    misfit_test& test = d_parts->test;
    const double noise = noise_variance(measurement.power());
    if (d_stage == stage::first_window) {
        return;
    }
    if (const double error = d_model.has_shape() ? test.shape_error(measurement, noise) : 0;
        error > 3 * shape_sigma()) {
        add_process_noise(index::shape, error);
        add_process_noise(index::trend, std::min(error, d_prior.trend_sigma));
        d_calm = 0;
    }
    // Where a signal dwells, the timer rounds many edges alike, which looks like a misfit too.
    const double least = test.busy() ? 0 : 3 * d_settings.timer_step;
    if (const double misfit = test.misfit(measurement, noise, !d_model.has_shape());
        misfit > least) {
        const bool shape_first = d_model.has_shape() && !test.busy() &&
                                 shape_sigma() > misfit &&
                                 d_shape_retries++ < most_shape_retries;
        const int end = shape_alone ? 0 : shape_first ? index::hysteresis + 1 : index::count;
        for (int i = index::hysteresis; i < end; i++) {
            add_process_noise(i, sigma_over_misfit * misfit);
        }
        add_process_noise(index::shape, sigma_over_misfit * misfit);
        d_calm = 0;
    }
}

//! Relinearises after each step, or the covariance would shrink around a poor first guess.
double drift_follower::iterate_update(guard_measurement& measurement)
{
    kalman_filter& filter = d_parts->filter;
    const int free = filter.size();
    if (free == 0) {
        return 0;
    }
    const edge_model::state_vector before = d_model.state();
    const double power_before = measurement.power();
    Eigen::VectorXd change = Eigen::VectorXd::Zero(free);
    for (int round = 0; round < 24; round++) {
        Eigen::VectorXd step =
            filter.iterate(measurement, noise_variance(measurement.power()), change) - change;
        if (!step.allFinite()) {
            d_model.set(before, d_model.anchor());
            return 0;
        }
        step *= std::min(0.5 / std::abs(step[index::shape]), 1.0);
        change += step;
        edge_model::state_vector after = before;
        Eigen::Map<Eigen::VectorXd>(after.data(), free) += change;
        after[index::shape] = std::clamp(after[index::shape], d_prior.low, d_prior.high);
        change[index::shape] = after[index::shape] - before[index::shape];
        d_model.set(after, d_model.anchor());
        if (d_stage == stage::first_window && d_model.has_shape()) {
            d_model.rescale();
        }

        const double left =
            (measurement.residual + measurement.jacobian.leftCols(free) * step).squaredNorm();
        if (left > measurement.residual.squaredNorm() / 2 &&
            std::abs(step[index::shape]) < long_step) {
            break;
        }
        d_parts->test.screen(linearise());
    }
    if (!(measurement.power() <
          100 * std::max(power_before, 1e-6))) { // the iteration has diverged
        d_model.set(before, d_model.anchor());
        return 0;
    }
    filter.accept();
    // The covariance was linearised about the old state, and a long step has left that.
    if (const double leap = std::abs(change[index::shape]); leap > long_step) {
        filter.inflate(change * std::min(leap / d_prior.curved_step, 1.0));
        add_process_noise(index::hysteresis, leap * leap);
    }
    d_revision += d_stage == stage::first_window || measurement.power() < power_before / 2 ||
                          change.norm() > (d_model.reference().wanders() ? 1e-4 : 2e-3)
                      ? 1
                      : 0;
    return std::clamp(measurement.phase_jacobian.head(free).dot(change), -longest_shift,
                      longest_shift);
}

void drift_follower::bound_sigma(const guard_measurement& measurement)
{
    if (!d_settings.knows_phase || d_parts->filter.is_observable(index::shape)) {
        d_unobserved_sigma = 0;
    } else if (!d_unsettled && d_windows >= fewest_windows) {
        const double hysteresis =
            std::max(hysteresis_sigma, std::abs(d_model.state()[index::hysteresis]));
        const double ratio = measurement.jacobian.col(index::hysteresis).norm() /
                             measurement.jacobian.col(index::shape).norm();
        d_unobserved_sigma =
            std::min(d_unobserved_sigma, std::max(hysteresis * ratio, shape_sigma()));
    }
}

//! A small error of the shape hardly distorts the signal, but is an error of gain. So the gain
//! follows a trend only as far as one is probable, and is held while the shape is uncertain.
void drift_follower::choose_gain()
{
    if (!d_model.has_shape()) {
        return;
    }
    const kalman_filter& filter = d_parts->filter;
    const double trend = d_model.state()[index::trend];
    const double sigma = std::max(filter.sigma(index::trend), 1e-12);
    const double odds = odds_of_trend * sigma / d_prior.trend_sigma *
                        std::exp(std::min(trend * trend / (2 * sigma * sigma), 50.0));
    const double spurious = trend / (1 + odds);
    const double share = d_model.reference().peak_to_swing(
        d_model.state()[index::shape] -
        filter.covariance(index::shape, index::trend) / (sigma * sigma) * spurious);
    if (d_swing == 0 && learnt() && shape_sigma() < settled_sigma) {
        d_swing = d_model.peak() / share;
    }
    if (d_swing > 0) {
        const bool settled = shape_sigma() < settled_sigma;
        const bool in_volts = d_settings.knows_phase && d_settings.swing > 0;
        const double play = !learnt() || settled || in_volts ? 1 : std::exp(shape_sigma());
        d_model.set_peak(
            std::clamp(d_model.peak(), d_swing * share / play, d_swing * share * play),
            trend - spurious);
    }
}

void drift_follower::advance_stage(const guard_measurement& measurement)
{
    const double power = std::max(measurement.power(), least_noise);
    // No window is skipped at first, until the gain's error is well below the noise.
    const double gain_noise = shape_sigma() * shape_sigma() * measurement.signal_power;
    const bool unsure =
        d_windows < eager_windows && 16 * gain_noise > noise_variance(measurement.power());
    const bool quieter = d_windows++ == 0 || power < d_usual_noise / 4;
    d_calm = power > 3 * d_usual_noise || d_parts->test.suspicious() || unsure
                 ? std::min(d_calm, calm_to_double - 4)
                 : d_calm + 1;
    d_usual_noise =
        quieter ? power : 0.8 * d_usual_noise + 0.2 * std::min(power, 3 * d_usual_noise);

    if (d_stage == stage::first_window) {
        d_stage = stage::learning;
    }
    const bool steady = gain_noise < noise_variance(measurement.power()) || d_is_measured;
    if (d_stage == stage::learning && d_windows >= (steady ? fewest_windows : most_windows)) {
        d_stage = stage::following;
    }
    // The estimates of a wrong model wander, and look plausible now and then.
    if (d_model.has_shape() && d_windows > most_windows) {
        if (diagnosis found = find_mismatch()) {
            d_mismatch = std::move(found);
            d_mismatch_end = d_windows + eager_windows;
        } else if (d_windows > d_mismatch_end) {
            d_mismatch = {};
        }
    }
    if (!d_settings.adapts && d_windows > 2 * most_windows) {
        d_stage = stage::stopped;
    }
}

diagnosis drift_follower::problem() const
{
    if (!learnt() && d_attempts > 2 * most_windows) {
        return {"unlearnt", "too few edges come in unbroken runs to learn the circuit"};
    }
    return d_mismatch;
}

diagnosis drift_follower::find_mismatch() const
{
    const edge_model::state_vector& found = d_model.state();
    const auto by_size = [](double first, double second) {
        return std::abs(first) < std::abs(second);
    };
    const double correction =
        std::abs(*std::max_element(found.begin() + index::hysteresis, found.end(), by_size));
    const auto mismatch = [this](const std::string& why) {
        return diagnosis{"wrong_circuit", std::string("the converter is no ") +
                                              d_model.reference().description() + ": " + why};
    };
    if (const std::string why = d_model.reference().implausible(found[index::shape]);
        !why.empty()) {
        return mismatch(why);
    }
    if (correction > 0.1) { // a slow comparator needs a few percent
        return mismatch("it needs corrections of " + number_text(100 * correction, 2) + " %");
    }
    // Ramps are often timed from a trace, whose coarse samples and noise nothing tells us of.
    const double most_noise = d_model.reference().wanders() ? 1e-3 : 1e-5;
    if (d_usual_noise > most_noise + 10 * d_settings.timer_step * d_settings.timer_step) {
        return mismatch("the best fit leaves an error of " +
                        number_text(100 * std::sqrt(d_usual_noise), 2) +
                        " %, unless that is noise, or signal beyond the band");
    }
    return {};
}

} // namespace gr::sinecross::dsp
