// SPDX-License-Identifier: GPL-3.0-or-later
#include "drift_follower.h"

#include "clock_history.h"
#include "dsp/base/checks.h"
#include "misfit_watch.h"
#include "parameter_filter.h"

#include <cmath>

namespace gr::sinecross::dsp
{

namespace
{

using place = drifting_curves::place;

// RMS doubts at the start. The trend is that of a part which warms by 5 % in 30,000 crossings.
constexpr double first_tau_doubt = 1;
constexpr double first_trend_doubt = 2e-3;
constexpr double first_hysteresis_doubt = 5e-3;

// How far each wanders in trend_span crossings. Anything faster is left to the watch.
constexpr double tau_wander = 3e-6;
constexpr double trend_wander = 1e-5;
constexpr double hysteresis_wander = 3e-7;

constexpr double odds_of_warming = 0.3; // against a circuit that holds still
constexpr double settled_doubt = 0.01;  // of log_tau

// Steps of log_tau. The curves are straight over less than the first, and far from it over the
// second.
constexpr double long_step = 2e-3;
constexpr double curved_step = 0.05;

constexpr double doubt_over_misfit = 10; // most of a correction may lie within the band
constexpr int most_excuses = 3; // misfits on a simple signal that are put down to the RC itself
constexpr double longest_shift = 0.5; // of the phase; more would be another crossing's
constexpr double least_noise = 1e-14; // float32 offsets show no less

// An RC outside these, in half periods, cannot be told from a square wave or a triangle.
constexpr double least_tau = 0.15;
constexpr double most_tau = 40;

// An RC counts as learnt once its gain is as steady as the noise, or else after the later
// number.
constexpr int64_t fewest_windows = 3;
constexpr int64_t most_windows = 11;

// While nothing happens, ever more windows are passed over, to save time.
constexpr int64_t eager_windows = 256;
constexpr int64_t calm_to_double = 24;
constexpr int64_t longest_stride = 32;

// After as long again, most get a mere glance, unless that shows more than the usual noise. Not
// an RC's: its gain would move in steps, which leave nothing in the guard band.
constexpr int64_t calm_to_glance = 6 * calm_to_double;
constexpr int64_t glances_to_window = 8;
constexpr double usual_scatter = 1.5;

} // namespace

struct drift_follower::parts {
    guard_window window;
    parameter_filter filter;
    misfit_watch watch;
    clock_history clock;
};

drift_follower::drift_follower(const drifting_curves& start, const settings& chosen)
    : d_settings(chosen), d_curves(start),
      d_parts(new parts{{chosen.bt, start.reach(), !chosen.knows_phase}, {}, {}, {}}),
      d_stage(start.is_rc() ? stage::first_look : stage::following), d_swing(chosen.swing)
{
    if (start.is_rc()) {
        add_doubt(place::log_tau, first_tau_doubt);
        add_doubt(place::trend, first_trend_doubt);
        add_doubt(place::hysteresis, first_hysteresis_doubt);
    }
}

drift_follower::~drift_follower() = default;

int drift_follower::window_size() const { return d_parts->window.size(); }

double drift_follower::tau_doubt() const
{
    return d_curves.is_rc() ? d_parts->filter.doubt(place::log_tau) : 0;
}

void drift_follower::restart(int64_t first)
{
    d_curves.renumber(first - d_curves.anchor());
    d_next = first;
    d_parts->clock.clear();
    d_calm = 0;
}

double drift_follower::learn(const double* offsets, double lag)
{
    d_lag = lag;
    double shift = 0;
    if (d_stage != stage::stopped && d_parts->window.load(offsets, d_next)) {
        pass_time(d_next + window_size() / 2);
        const bool passed_over =
            !d_curves.is_rc() && d_calm >= calm_to_glance &&
            d_attempts % glances_to_window != 0 &&
            d_parts->window.glance(d_curves) < usual_scatter * d_usual_noise;
        shift = passed_over ? 0 : study();
    }
    d_attempts += std::any_of(offsets, offsets + window_size(),
                              [](double each) { return !std::isnan(each); })
                      ? 1
                      : 0;
    // The tests hardly weigh a window's ends, so windows overlap by a quarter.
    const int64_t stride =
        std::min(int64_t{1} << std::min<int64_t>(d_calm / calm_to_double, 8), longest_stride);
    d_next += stride * (window_size() * 3 / 4);
    return shift;
}

double drift_follower::study()
{
    guard_evidence& evidence = examine();
    if (!evidence.residual.allFinite() || !evidence.seen.allFinite()) {
        return 0;
    }
    d_parts->watch.judge(evidence);
    d_parts->watch.screen(evidence);
    admit_doubt(evidence);
    const double shift = update(evidence);
    if (tests_clock()) {
        d_parts->clock.accept();
    }
    choose_gain();
    move_on(evidence);
    return shift;
}

void drift_follower::pass_time(int64_t middle)
{
    if (d_curves.is_rc() && d_settings.adapts) {
        const double spans =
            static_cast<double>(middle - d_curves.anchor()) / drifting_curves::trend_span;
        d_parts->filter.follow_trend(spans);
        add_doubt(place::log_tau, tau_wander * std::sqrt(spans));
        add_doubt(place::trend, trend_wander * std::sqrt(spans));
        add_doubt(place::hysteresis, hysteresis_wander * std::sqrt(spans));
    }
    if (d_usual_noise > 1) { // corrections that leave more than the signal can never come back
        const drifting_curves::values& found = d_curves.parameters();
        d_curves.set({found[place::log_tau], found[place::trend]}, d_curves.anchor());
        d_usual_noise = 0;
    }
    d_curves.advance(middle);
}

bool drift_follower::is_free(int parameter) const
{
    switch (parameter) {
    case place::log_tau:
        return d_curves.is_rc();
    case place::trend:
        return d_curves.is_rc() && d_settings.adapts;
    case place::hysteresis: // a free phase takes it up: a shifted exponential is a scaled one
        return d_settings.knows_phase;
    case place::like_tau: // or it would leave the time constant, and so the gain, undecided
        return !d_curves.is_rc();
    default:
        return true;
    }
}

void drift_follower::add_doubt(int parameter, double rms)
{
    d_parts->filter.add_doubt(parameter, is_free(parameter) ? rms : 0);
}

guard_evidence& drift_follower::examine()
{
    guard_evidence& evidence = d_parts->window.examine(d_curves);
    for (int i = 0; i < place::count; i++) {
        if (!is_free(i)) {
            evidence.seen.col(i).setZero();
        }
    }
    if (tests_clock()) {
        d_parts->clock.test(evidence, d_curves, d_lag);
    }
    return evidence;
}

//! A window that leaves more than usual counts for less: signal may have leaked into it.
double drift_follower::noise_in(const guard_evidence& evidence) const
{
    const double step = 2 * d_settings.timer_step; // the reference spans twice its peak
    return std::max({evidence.power(), d_usual_noise, step * step / 12, least_noise});
}

//! Where the curves are off by more than the filter believes possible, it must believe less.
void drift_follower::admit_doubt(const guard_evidence& evidence)
{
    misfit_watch& watch = d_parts->watch;
    const double noise = noise_in(evidence);
    if (d_stage == stage::first_look) {
        return;
    }
    if (const double error = d_curves.is_rc() ? watch.tau_error(evidence, noise) : 0;
        error > 3 * tau_doubt()) {
        add_doubt(place::log_tau, error);
        add_doubt(place::trend, std::min(error, first_trend_doubt));
        d_calm = 0;
    }
    // Where a signal dwells, the timer rounds many edges alike, which looks like a misfit too.
    const double least = watch.busy() ? 0 : 3 * d_settings.timer_step;
    if (const double misfit = watch.misfit(evidence, noise, !d_curves.is_rc());
        misfit > least) {
        const bool excused = d_curves.is_rc() && !watch.busy() && tau_doubt() > misfit &&
                             d_excuses++ < most_excuses;
        for (int i = place::hysteresis; i < (excused ? place::hysteresis + 1 : place::count);
             i++) {
            add_doubt(i, doubt_over_misfit * misfit);
        }
        add_doubt(place::log_tau, doubt_over_misfit * misfit);
        d_calm = 0;
    }
}

//! Steps are taken again from where they lead, or the filter would grow sure of a poor first
//! guess.
double drift_follower::update(guard_evidence& evidence)
{
    parameter_filter& filter = d_parts->filter;
    const int free = filter.size();
    if (free == 0) {
        return 0;
    }
    const drifting_curves::values before = d_curves.parameters();
    const double power_before = evidence.power();
    Eigen::VectorXd change = Eigen::VectorXd::Zero(free);
    for (int round = 0; round < 24; round++) {
        Eigen::VectorXd step = filter.propose(evidence, noise_in(evidence), change) - change;
        if (!step.allFinite()) {
            d_curves.set(before, d_curves.anchor());
            return 0;
        }
        step *= std::min(0.5 / std::abs(step[place::log_tau]), 1.0);
        change += step;
        drifting_curves::values after = before;
        Eigen::Map<Eigen::VectorXd>(after.data(), free) += change;
        after[place::log_tau] =
            std::clamp(after[place::log_tau], std::log(least_tau), std::log(most_tau));
        change[place::log_tau] = after[place::log_tau] - before[place::log_tau];
        d_curves.set(after, d_curves.anchor());
        if (d_stage == stage::first_look && d_curves.is_rc()) {
            d_curves.rescale();
        }

        const double left =
            (evidence.residual + evidence.seen.leftCols(free) * step).squaredNorm();
        if (left > evidence.residual.squaredNorm() / 2 &&
            std::abs(step[place::log_tau]) < long_step) {
            break;
        }
        d_parts->watch.screen(examine());
    }
    if (!(evidence.power() < 100 * std::max(power_before, 1e-6))) { // the steps have run away
        d_curves.set(before, d_curves.anchor());
        return 0;
    }
    filter.accept();
    // What the filter knew holds along a curve, and a long step along its tangent has left
    // that.
    if (const double leap = std::abs(change[place::log_tau]); leap > long_step) {
        filter.add_doubt_along(change * std::min(leap / curved_step, 1.0));
        add_doubt(place::hysteresis, leap * leap);
    }
    d_revision += d_stage == stage::first_look || evidence.power() < power_before / 2 ||
                          change.norm() > 2e-3
                      ? 1
                      : 0;
    return std::clamp(evidence.phase.head(free).dot(change), -longest_shift, longest_shift);
}

//! An error of log_tau hardly bends the signal, but goes into its gain whole. So the gain
//! follows a trend only as far as one is likely, and holds still while the doubt is large.
void drift_follower::choose_gain()
{
    if (!d_curves.is_rc()) {
        return;
    }
    const parameter_filter& filter = d_parts->filter;
    const double trend = d_curves.parameters()[place::trend];
    const double doubt = std::max(filter.doubt(place::trend), 1e-12);
    const double odds = odds_of_warming * doubt / first_trend_doubt *
                        std::exp(std::min(trend * trend / (2 * doubt * doubt), 50.0));
    const double spurious = trend / (1 + odds);
    const double share = drifting_curves::peak_share(
        d_curves.parameters()[place::log_tau] -
        filter.covariance(place::log_tau, place::trend) / (doubt * doubt) * spurious);
    if (d_swing == 0 && learnt() && tau_doubt() < settled_doubt) {
        d_swing = d_curves.peak() / share;
    }
    if (d_swing > 0) {
        const bool settled = tau_doubt() < settled_doubt;
        const bool in_volts = d_settings.knows_phase && d_settings.swing > 0;
        const double play = !learnt() || settled || in_volts ? 1 : std::exp(tau_doubt());
        d_curves.set_peak(
            std::clamp(d_curves.peak(), d_swing * share / play, d_swing * share * play),
            trend - spurious);
    }
}

void drift_follower::move_on(const guard_evidence& evidence)
{
    const double power = std::max(evidence.power(), least_noise);
    // An RC's first thousands of edges all count, until its gain is well below the noise.
    const double gain_noise = tau_doubt() * tau_doubt() * evidence.signal_power;
    const bool unsure = d_windows < eager_windows && 16 * gain_noise > noise_in(evidence);
    const bool quieter = d_windows++ == 0 || power < d_usual_noise / 4;
    d_calm = power > 3 * d_usual_noise || d_parts->watch.suspicious() || unsure
                 ? std::min(d_calm, calm_to_double - 4)
                 : d_calm + 1;
    d_usual_noise =
        quieter ? power : 0.8 * d_usual_noise + 0.2 * std::min(power, 3 * d_usual_noise);

    if (d_stage == stage::first_look) {
        d_stage = stage::learning;
    }
    const bool steady = gain_noise < noise_in(evidence);
    if (d_stage == stage::learning && d_windows >= (steady ? fewest_windows : most_windows)) {
        d_stage = stage::following;
    }
    // Curves that cannot fit wander, and may pass for an RC's now and then.
    if (d_curves.is_rc() && d_windows > most_windows) {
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
    const drifting_curves::values& found = d_curves.parameters();
    const double tau = std::exp(found[place::log_tau]);
    const auto by_size = [](double first, double second) {
        return std::abs(first) < std::abs(second);
    };
    const double correction =
        std::abs(*std::max_element(found.begin() + place::hysteresis, found.end(), by_size));
    const auto no_rc = [](const std::string& why) {
        return diagnosis{"no_rc", "the converter is no square wave through one RC: " + why};
    };
    if (tau > most_tau / 4 || tau < 1.2 * least_tau) {
        return no_rc("its time constant would be " + number_text(tau, 2) + " half periods");
    }
    if (correction > 0.1) { // a slow comparator needs a few percent
        return no_rc("it needs corrections of " + number_text(100 * correction, 2) + " %");
    }
    if (d_usual_noise > 1e-5 + 10 * d_settings.timer_step * d_settings.timer_step) {
        return no_rc("the best RC leaves an error of " +
                     number_text(100 * std::sqrt(d_usual_noise), 2) +
                     " %, unless that is signal beyond the band");
    }
    return {};
}

} // namespace gr::sinecross::dsp
