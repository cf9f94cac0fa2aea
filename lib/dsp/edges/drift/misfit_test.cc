// SPDX-License-Identifier: GPL-3.0-or-later
#include "misfit_test.h"

#include <Eigen/Cholesky>

namespace gr::sinecross::dsp
{

namespace
{

using Eigen::MatrixXd;

constexpr double forgetting_factor = 0.8; // from window to window

// Corrections explain 7 % of noise, give or take 3. Fewer tests than these could mislead.
constexpr double least_dimensions = 90;
constexpr double suspicious_share = 0.2;
constexpr double certain_share = 0.4;

// A polynomial also undoes a part of clipping, but leaves much. So where more than this would
// be left, nearly all must be explained.
constexpr double much_left = 1e-3;
constexpr double nearly_all = 0.9;

constexpr double certain_shape = 16; // in variances; with the forgetting, over 5 sigma

// The share of any second-order distortion that a busy signal shows in
// the guard band, at least.
constexpr double busy_share = 0.005;

constexpr double level_forgetting_factor = 31.0 / 32;
constexpr double resting_rms = 0.03; // of the scale
constexpr double least_rest = 8;     // segments, in which the hysteresis is averaged

} // namespace

void misfit_test::normal_equations::add(const MatrixXd& jacobian,
                                        const guard_measurement& measurement, double noise)
{
    if (dimensions == 0 || noise > 10 * power) { // after a jump, what came before says nothing
        *this = {MatrixXd::Zero(jacobian.cols(), jacobian.cols()),
                 Eigen::VectorXd::Zero(jacobian.cols())};
    }
    power = noise;
    normal = forgetting_factor * normal + jacobian.transpose() * jacobian / noise;
    gradient =
        forgetting_factor * gradient + jacobian.transpose() * measurement.residual / noise;
    least_observable = forgetting_factor * least_observable +
                       measurement.dimensions * measurement.least_observable() / noise;
    energy = forgetting_factor * energy + measurement.residual.squaredNorm() / noise;
    dimensions = forgetting_factor * dimensions + measurement.dimensions;
}

void misfit_test::classify(const guard_measurement& measurement)
{
    const MatrixXd jacobian = measurement.jacobian.middleCols(edge_model::first_common, 3);
    const MatrixXd edge_jacobian =
        measurement.edge_jacobian.middleCols(edge_model::first_common, 3);
    d_surplus = forgetting_factor * d_surplus +
                jacobian.transpose() * jacobian / measurement.dimensions -
                busy_share / static_cast<double>(edge_jacobian.rows()) *
                    (edge_jacobian.transpose() * edge_jacobian);
    d_surplus.diagonal().array() -= measurement.least_observable() / 10;
    d_busy = MatrixXd(d_surplus).llt().info() == Eigen::Success;
    d_windows = level_forgetting_factor * d_windows + 1;
    d_signal_sum = level_forgetting_factor * d_signal_sum + measurement.signal_mean;
    d_power_sum = level_forgetting_factor * d_power_sum + measurement.signal_power;
}

bool misfit_test::rests() const
{
    return d_windows > least_rest &&
           d_power_sum / d_windows - std::pow(d_signal_sum / d_windows, 2) <
               resting_rms * resting_rms;
}

void misfit_test::screen(guard_measurement& measurement) const
{
    // A tone's own harmonics look just like the corrections that are common to both edges.
    if (!d_busy) {
        constexpr int common = edge_model::count - edge_model::first_common;
        measurement.jacobian.rightCols(common).setZero();
    }
}

double misfit_test::misfit(const guard_measurement& measurement, double noise, bool was_right)
{
    normal_equations& all = d_corrections;
    // Enough corrections together can mimic a tone's own harmonic. So if the model was right
    // once, only low-order corrections count on a simple signal.
    MatrixXd jacobian = measurement.jacobian;
    jacobian.rightCols(d_busy || !was_right ? 0 : edge_model::count - edge_model::first_cubic)
        .setZero();
    all.add(jacobian, measurement, noise);
    MatrixXd regularised = all.normal;
    regularised.diagonal().array() += all.least_observable;
    const double share =
        all.gradient.dot(regularised.llt().solve(all.gradient)) / all.dimensions;
    const double unexplained =
        std::sqrt(std::max(all.energy / all.dimensions - share, 0.0) * noise);
    d_suspicious = share > suspicious_share;
    const double needed = unexplained > much_left ? nearly_all : certain_share;
    if (!(share > needed) ||
        all.dimensions < std::min(least_dimensions, 4 * measurement.dimensions)) {
        return 0;
    }
    all = {};
    return std::sqrt(share * noise);
}

double misfit_test::shape_error(const guard_measurement& measurement, double noise)
{
    d_shape.add(measurement.jacobian.col(edge_model::shape), measurement, noise);
    const double gradient = d_shape.gradient[0];
    const double normal = d_shape.normal(0, 0) + d_shape.least_observable;
    if (!(gradient * gradient > certain_shape * normal)) {
        return 0;
    }
    d_shape = {};
    return std::abs(gradient / normal);
}

} // namespace gr::sinecross::dsp
