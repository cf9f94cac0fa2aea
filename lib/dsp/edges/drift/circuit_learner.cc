// SPDX-License-Identifier: GPL-3.0-or-later
#include "circuit_learner.h"

namespace gr::sinecross::dsp
{

namespace
{

using verdict = change_detector::verdict;

guard_segment::layout layout_for(const edge_model& model, int clock_terms, double bt)
{
    guard_segment::layout chosen{bt, model.reference().reach()};
    chosen.phase_is_rough = model.has_shape() && clock_terms > 0;
    chosen.most_edges = chosen.phase_is_rough ? tuning.segment_edges : 0;
    return chosen;
}

drift_tracker::outcome unsettled(bool model_has_changed)
{
    drift_tracker::outcome found;
    found.is_large = model_has_changed;
    found.is_quiet = false;
    return found;
}

} // namespace

circuit_learner::circuit_learner(const edge_model& start, const settings& chosen)
    : d_settings(chosen), d_state(start.has_shape() ? state::acquiring : state::tracking),
      d_model(start), d_segment(layout_for(start, chosen.clock_terms, chosen.bt)),
      d_offsets(d_segment.size()), d_schedule(d_segment.hop()),
      d_gain(start.peak(), chosen.swing), d_store(rounding_power(chosen.timer_step)),
      d_start_is_final(!start.has_shape())
{
    if (const auto& range = start.prior()) {
        d_start = d_fit.estimate = {range->mean, range->sigma};
    } else {
        d_tracker.emplace(start,
                          drift_tracker::settings{chosen.clock_terms == 0, chosen.timer_step});
        d_has_fitted = true;
    }
}

void circuit_learner::restart(int64_t first)
{
    d_schedule.restart(first);
    d_model.renumber(first - d_model.anchor());
    if (d_tracker) {
        d_tracker->model().renumber(first - d_tracker->model().anchor());
    }
}

void circuit_learner::set_prior(shape_estimate prior)
{
    const shape_prior range = d_model.prior().value();
    if (!(prior.shape >= range.low && prior.shape <= range.high)) {
        return;
    }
    const bool is_news = !d_prior || std::abs(prior.shape - d_prior->shape) > prior.sigma;
    d_fitted_information = is_news ? -1 : d_fitted_information;
    d_prior = prior;
    if (!d_has_fitted) {
        d_start = d_fit.estimate = prior;
        d_model.set({prior.shape}, d_model.anchor());
        d_model.rescale();
        d_gain.apply(d_model, prior);
    }
}

void circuit_learner::learn_from(numbered_edges& edges)
{
    while (d_state != state::frozen &&
           edges.read(d_schedule.next(), d_segment.size(), d_offsets.data())) {
        const int64_t first = d_schedule.next();
        drift_tracker::outcome found = unsettled(false);
        if (d_segment.load(d_offsets.data(), first,
                           std::max(d_settings.clock_terms, d_fit.clock_terms))) {
            found = is_tracked() ? track_segment() : acquire_from_segment();
        } else if (!d_has_fitted) {
            d_unused_edges += std::count_if(d_offsets.begin(), d_offsets.end(),
                                            [](double each) { return !std::isnan(each); });
        }
        d_schedule.advance(found.is_quiet);
        d_tracked_crossings += is_tracked() ? d_schedule.next() - first : 0;
        update_start();
        edges.follow_model({found.phase_shift, found.is_large});
    }
}

drift_tracker::outcome circuit_learner::acquire_from_segment()
{
    const guard_measurement& measured = d_segment.linearise(d_model);
    const double power = measured.power();
    if (!std::isfinite(power)) {
        return unsettled(false);
    }
    const double least_noise = rounding_power(d_settings.timer_step);
    d_store.add(d_segment, measured);
    if (restore_checkpoint(INFINITY)) {
        return unsettled(true);
    }
    const auto power_of = [&](double rms) { return std::max(rms * rms, least_noise); };
    const bool is_due =
        d_fitted_information < 0 ||
        power > tuning.refit_power_ratio * power_of(d_fit.residual) ||
        d_store.information() > tuning.refit_information_ratio * d_fitted_information + 1;
    if (is_due) {
        fit();
    }
    // If no shape explains the old and the new segments together, the old ones are out of date.
    if (d_detector.judge(d_segment.measure(d_model).power(), power_of(d_least_residual)) ==
        verdict::changed) {
        start_acquiring();
        return acquire_from_segment();
    }
    if (is_acquired()) {
        d_gain.hold_swing(d_model);
        d_tracker.emplace(
            d_model,
            drift_tracker::settings{d_settings.clock_terms == 0, d_settings.timer_step}, d_fit);
        d_store.clear();
        d_state = d_settings.adapts ? state::tracking : state::frozen;
    }
    return unsettled(is_due);
}

void circuit_learner::fit()
{
    d_fit =
        acquire(d_store.segments(), d_model.shared_reference(), d_settings.timer_step, d_prior);
    d_has_fitted = true;
    d_least_residual = std::min(d_least_residual, d_fit.residual);
    d_model.set({d_fit.estimate.shape, 0, d_fit.hysteresis},
                d_segment.first() + d_segment.size() / 2);
    d_model.rescale();
    d_gain.apply(d_model, d_fit.estimate);
    d_store.linearise(d_model);
    d_fitted_information = std::max(d_store.information(), 0.0);
}

bool circuit_learner::is_acquired() const
{
    const auto [shape, sigma] = d_fit.estimate;
    // Tracking takes rounding errors for independent ones, and would understate its own.
    const bool is_limited_by_noise =
        d_gain.error(d_model, {shape, d_fit.rounding_sigma}, false) < tuning.precise_sigma;
    const bool would_improve = !d_settings.adapts && !d_prior && !d_store.is_full();
    return !would_improve && (sigma < tuning.precise_sigma ||
                              (sigma < tuning.linear_sigma && is_limited_by_noise));
}

void circuit_learner::start_acquiring()
{
    d_state = state::acquiring;
    d_store.clear();
    d_prior.reset();
    d_tracked_crossings = 0;
    d_detector = {};
    d_fitted_information = -1;
    d_least_residual = INFINITY;
    d_fit.clock_terms = 0;
}

drift_tracker::outcome circuit_learner::track_segment()
{
    drift_tracker& tracker = d_tracker.value();
    tracker.predict(d_segment.first() + d_segment.size() / 2);
    // Such a gain would move in steps, which leave nothing in the guard band.
    const bool gain_follows_shape = d_model.has_shape() && !d_model.reference().is_carrier();
    if (!gain_follows_shape && d_schedule.needs_only_a_check() &&
        d_segment.measure(d_model).power() < tuning.usual_power_ratio * tracker.usual_power()) {
        return {};
    }
    if (d_checkpoint && restore_checkpoint(d_segment.measure(tracker.model()).power())) {
        return unsettled(true);
    }
    guard_measurement& measured = tracker.linearise(d_segment);
    if (!measured.residual.allFinite() || !measured.jacobian.allFinite()) {
        return unsettled(false);
    }
    const verdict seen = d_detector.judge(measured.power(), tracker.expected_power(measured));
    if (seen == verdict::outlier) {
        d_state = state::suspect;
        return unsettled(false);
    }
    if (seen == verdict::changed && d_state == state::suspect) {
        // Damage can come in several spells, and the model from before the first is the best.
        if (!d_checkpoint || tracker.usual_power() < tuning.restored_power_ratio *
                                                         d_checkpoint->first.usual_power()) {
            d_checkpoint.emplace(tracker, d_fit);
        }
        if (d_model.has_shape()) {
            start_acquiring();
            return acquire_from_segment();
        }
    }
    d_state = state::tracking;
    const drift_tracker::outcome found = tracker.update(d_segment, measured);
    if (d_model.has_shape()) {
        d_gain.apply(tracker.model(), tracker.believed_shape(), tracker.believed_trend());
    }
    d_model = tracker.model();
    return found;
}

//! Goes back to the model from before a change,
//! if that fits again and the present one is worse.
bool circuit_learner::restore_checkpoint(double present_power)
{
    if (!d_checkpoint) {
        return false;
    }
    auto& [tracker, fit] = *d_checkpoint;
    tracker.model().renumber(d_segment.first() + d_segment.size() / 2 -
                             tracker.model().anchor());
    const double power = d_segment.measure(tracker.model()).power();
    const double usual = std::max(tracker.usual_power(), rounding_power(d_settings.timer_step));
    if (!(power < tuning.restored_power_ratio * usual &&
          tuning.unusual_power_ratio * power < present_power)) {
        return false;
    }
    d_model = tracker.model();
    d_tracker.value() = tracker;
    d_fit = fit;
    d_checkpoint.reset();
    d_store.clear();
    d_detector = {};
    d_state = state::tracking;
    return true;
}

shape_estimate circuit_learner::shape() const
{
    return is_tracked() && d_model.has_shape() ? d_tracker.value().believed_shape()
                                               : d_fit.estimate;
}

//! Noise pulls the estimate aside. Acquisition counts that, and the Kalman filter does not.
double circuit_learner::shape_doubt() const
{
    return 3 * std::max({shape().sigma, d_fit.estimate.sigma, tuning.least_sigma});
}

void circuit_learner::update_start()
{
    // After a change, the present shape says nothing of the start. But a prior that the signal
    // contradicts looks like a change too, and is mended by a precise fit right after it.
    const bool has_changed = d_checkpoint && !is_tracked() && d_state != state::frozen;
    d_start_is_final =
        d_start_is_final ||
        (has_changed && static_cast<int>(d_store.segments().size()) > tuning.outlier_segments);
    if (d_start_is_final || has_changed) {
        return;
    }
    const double trend = is_tracked() ? d_tracker.value().believed_trend() : 0;
    d_start = shape();
    d_start.shape -= trend * static_cast<double>(d_tracked_crossings) / trend_span;
    d_start_is_final = d_start.sigma < tuning.final_sigma || d_state == state::frozen ||
                       d_tracked_crossings > tuning.final_crossings;
    d_start.sigma = std::max(d_start.sigma, tuning.final_sigma);
}

double circuit_learner::doubtful_level() const
{
    const double error = d_model.has_shape() ? d_gain.error(d_model, shape(), is_tracked()) : 0;
    // Before the first fit, a wrong shape also distorts the smallest signal.
    return error == 0 ? INFINITY
           : !d_has_fitted && !d_prior
               ? -1
               : tuning.doubtful_error * d_model.reference().peak() / error;
}

diagnosis circuit_learner::problem() const
{
    if (!d_has_fitted && d_unused_edges > tuning.unlearnt_edges && doubtful_level() < 0) {
        return {cause::unlearnt, "too few edges come in unbroken runs to learn the circuit"};
    }
    // A misfit that has followed a good fit is damage, which the monitor reports.
    return d_checkpoint ? d_checkpoint->second.mismatch : d_fit.mismatch;
}

} // namespace gr::sinecross::dsp
