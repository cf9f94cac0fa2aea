// SPDX-License-Identifier: GPL-3.0-or-later
#include "clock_history.h"

#include <Eigen/Cholesky>

namespace gr::sinecross::dsp
{

namespace
{

using place = drifting_curves::place;

constexpr int clock_terms = 3;       // its phase, its rate, and the drift of that
constexpr size_t fewest_windows = 7; // leaves four to tell how steady the clock is
constexpr size_t most_windows = 20;
constexpr double longest_step =
    0.25; // of log_tau; a reading from farther would pass for wander

} // namespace

void clock_history::test(guard_evidence& evidence, const drifting_curves& curves, double lag)
{
    const drifting_curves::values& now = curves.parameters();
    d_latest = {curves.anchor(), lag - evidence.shift, now, evidence.phase};
    evidence.shows_tau = false;
    if (d_readings.size() < fewest_windows) {
        return;
    }
    const auto count = static_cast<Eigen::Index>(d_readings.size()) + 1;
    const auto span = static_cast<double>(d_latest.crossing - d_readings.front().crossing);
    Eigen::Matrix<double, Eigen::Dynamic, clock_terms> clock(count, clock_terms);
    Eigen::MatrixX2d left(count,
                          2); // the lags as these curves have them, and their change with tau
    for (Eigen::Index i = 0; i < count; i++) {
        const reading& each = i + 1 < count ? d_readings[i] : d_latest;
        const auto since = static_cast<double>(each.crossing - d_latest.crossing);
        Eigen::VectorXd change = Eigen::VectorXd::Map(now.data(), place::count) -
                                 Eigen::VectorXd::Map(each.parameters.data(), place::count);
        // An RC's bend goes with 1 / tau, so this holds over longer steps than a tangent.
        const double bend = std::exp(-change[place::log_tau] -
                                     now[place::trend] * since / drifting_curves::trend_span);
        change[place::log_tau] = 1 - bend;
        clock.row(i) << 1, since / span, since * since / (span * span);
        left.row(i) << each.lag - d_latest.lag - each.phase.dot(change),
            -bend * each.phase[place::log_tau];
    }
    const auto normal = (clock.transpose() * clock).eval().llt();
    left -= clock * normal.solve(clock.transpose() * left);
    const double leverage = normal.solve(Eigen::Vector3d::UnitX())[0];

    // What no time constant would explain is the clock's own wander, and counts as noise.
    const Eigen::Matrix2d sums = left.transpose() * left;
    const double wander = (sums(0, 0) - sums(0, 1) * sums(0, 1) / (sums(1, 1) + 1e-300)) /
                          static_cast<double>(count - clock_terms - 1);
    const double weight =
        std::min(evidence.shift_size, std::sqrt(evidence.power() / std::max(wander, 1e-300))) /
        std::sqrt(1 - leverage);

    const double least = guard_evidence::least_effect * guard_evidence::least_effect;
    evidence.shows_tau = sums(1, 1) > static_cast<double>(count) * (25 * wander + least);

    const Eigen::Index row = evidence.residual.size();
    evidence.residual.conservativeResize(row + 1);
    evidence.seen.conservativeResizeLike(Eigen::MatrixXd::Zero(row + 1, place::count));
    evidence.residual[row] = weight * left(count - 1, 0);
    evidence.seen(row, place::log_tau) = weight * left(count - 1, 1);
}

void clock_history::accept()
{
    d_readings.push_back(d_latest);
    while (d_readings.size() > most_windows ||
           std::abs(d_readings.front().parameters[place::log_tau] -
                    d_latest.parameters[place::log_tau]) > longest_step) {
        d_readings.pop_front();
    }
}

} // namespace gr::sinecross::dsp
