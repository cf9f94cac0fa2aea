// SPDX-License-Identifier: GPL-3.0-or-later
#include "clock_history.h"

#include <Eigen/Cholesky>

namespace gr::sinecross::dsp
{

namespace
{

using index = edge_model::index;

constexpr int clock_terms = 3;       // its phase, its rate, and the drift of that
constexpr size_t fewest_windows = 7; // leaves four to tell how steady the clock is
constexpr size_t most_windows = 20;
constexpr double longest_step = 0.25; // of the shape; beyond, linearisation fails

} // namespace

void clock_history::test(guard_measurement& measurement, const edge_model& model, double lag)
{
    const edge_model::state_vector& now = model.state();
    d_latest = {model.anchor(), lag - measurement.shift, now, measurement.phase_jacobian};
    // A signal that has just begun to move would be outvoted by the quiet windows before it.
    // One bad edge has a Jacobian too, but no larger than its residual.
    measurement.shape_observable =
        measurement.jacobian.col(index::shape).squaredNorm() / measurement.dimensions >
        std::max(measurement.least_observable(), 8 * measurement.power());
    if (d_readings.size() < fewest_windows) {
        return;
    }
    const auto count = static_cast<Eigen::Index>(d_readings.size()) + 1;
    const auto span = static_cast<double>(d_latest.crossing - d_readings.front().crossing);
    Eigen::Matrix<double, Eigen::Dynamic, clock_terms> clock(count, clock_terms);
    // The lags in the present state, and their derivative with respect to the shape.
    Eigen::MatrixX2d left(count, 2);
    for (Eigen::Index i = 0; i < count; i++) {
        const reading& each = i + 1 < count ? d_readings[i] : d_latest;
        const auto since = static_cast<double>(each.crossing - d_latest.crossing);
        Eigen::VectorXd change = Eigen::VectorXd::Map(now.data(), index::count) -
                                 Eigen::VectorXd::Map(each.parameters.data(), index::count);
        const auto [secant, slope] = model.reference().secant(
            change[index::shape] + now[index::trend] * since / trend_span);
        change[index::shape] = secant;
        clock.row(i) << 1, since / span, since * since / (span * span);
        left.row(i) << each.lag - d_latest.lag - each.phase.dot(change),
            -slope * each.phase[index::shape];
    }
    const auto normal = (clock.transpose() * clock).eval().llt();
    left -= clock * normal.solve(clock.transpose() * left);
    const double leverage = normal.solve(Eigen::Vector3d::UnitX())[0];

    // What no shape would explain is the clock's own wander, and counts as noise.
    const Eigen::Matrix2d sums = left.transpose() * left;
    const double wander = (sums(0, 0) - sums(0, 1) * sums(0, 1) / (sums(1, 1) + 1e-300)) /
                          static_cast<double>(count - clock_terms - 1);
    const double weight = std::min(measurement.shift_norm,
                                   std::sqrt(measurement.power() / std::max(wander, 1e-300))) /
                          std::sqrt(1 - leverage);

    const double least = guard_measurement::least_effect * guard_measurement::least_effect;
    // Wander is smooth, as a slow signal is, and so passes for it more easily than noise does.
    const double margin = model.reference().wanders() ? 1000 : 25;
    measurement.shape_observable |=
        sums(1, 1) > static_cast<double>(count) * (margin * wander + least);

    const Eigen::Index row = measurement.residual.size();
    measurement.residual.conservativeResize(row + 1);
    measurement.jacobian.conservativeResizeLike(Eigen::MatrixXd::Zero(row + 1, index::count));
    measurement.residual[row] = weight * left(count - 1, 0);
    measurement.jacobian(row, index::shape) = weight * left(count - 1, 1);
}

void clock_history::accept()
{
    d_readings.push_back(d_latest);
    while (d_readings.size() > most_windows ||
           std::abs(d_readings.front().parameters[index::shape] -
                    d_latest.parameters[index::shape]) > longest_step) {
        d_readings.pop_front();
    }
}

} // namespace gr::sinecross::dsp
