// SPDX-License-Identifier: GPL-3.0-or-later
#include "guard_window.h"

#include "dsp/base/r_factor.h"

#include <Eigen/Cholesky>

#include <cmath>

namespace gr::sinecross::dsp
{

namespace
{

using Eigen::ArrayXd;
using Eigen::MatrixXd;

//! Long enough for the tests to reach three quarters of the way to the band's edge.
int half_width_for(double bt)
{
    return static_cast<int>(std::min(std::ceil(32 / (1 - bt)), 256.0));
}

//! As measured with tones up to the band's edge, so many tests leak less than 1e-6 of them.
int tests_for(int half_width, double bt)
{
    return std::max(static_cast<int>((M_PI * (1 - bt) * half_width - 27) / 2.5), 3);
}

constexpr int parameters = edge_model::count;

// A shift this small leaves its square, which is below float32's resolution.
constexpr double settled_shift = 2e-4;

constexpr double near_fit = 0.08; // of the scale, for what alternates from edge to edge

// Below this variance the signal's own noise would decide a column's gain.
constexpr double least_variance = 1e-3;

// Between edges that lie close, a slope has up to ten times the noise of a value.
constexpr double slope_over_noise = 1000;
constexpr double least_slope_power = 1e-4;

} // namespace

guard_window::guard_window(double bt, double max_offset, int clock_terms)
    : d_filter(half_width_for(bt), bt), d_edge_values(bt, max_offset),
      d_clock_terms(clock_terms),
      d_most_tests(std::max(tests_for(d_filter.half_width(), bt), clock_terms + 1)),
      d_offsets(size()), d_present(ArrayXd::Zero(d_filter.padded_size())), d_values(d_present)
{
}

bool guard_window::load(const double* offsets, int64_t first)
{
    d_first = first;
    d_shift = 0;
    d_tests = d_most_tests;
    for (int k = 0; k < size(); k++) {
        const bool present = std::abs(offsets[k]) < guard_filter::max_offset;
        d_offsets[k] = present ? offsets[k] : NAN;
        d_present[k] = present ? 1 : 0;
        d_tests -= present ? 0 : 1; // leaving an edge out raises the polynomials' degree
    }
    if (d_tests < std::max(std::max(d_clock_terms, 2) + 1, d_most_tests / 3)) {
        return false;
    }
    d_filter.weigh(d_offsets.data());
    d_filter.make_tests(d_tests); // a shift or stretch of all edges leaves them valid
    return true;
}

MatrixXd guard_window::tested(const MatrixXd& columns) const
{
    MatrixXd results(d_tests, columns.cols());
    for (Eigen::Index i = 0; i < columns.cols(); i++) {
        d_filter.run_tests(columns.col(i).data(), results.col(i).data());
    }
    return results;
}

void guard_window::find_residual(const edge_model& model)
{
    d_terms.restart(d_first);
    model.extend(d_terms, d_offsets.data(), size());
    d_edge_values.find(d_terms, d_first, size(), d_values.data());
    d_values = (d_present > 0).select(d_values / model.scale(), 0);
    d_measurement.residual.resize(d_tests);
    d_filter.run_tests(d_values.data(), d_measurement.residual.data());
}

//! Fits the clock's terms. Returns an orthonormal basis of their Jacobian.
MatrixXd guard_window::settle_phase(const edge_model& model)
{
    MatrixXd powers = MatrixXd::Zero(d_present.size(), d_clock_terms); // of time
    for (int k = 0; k < size(); k++) {
        const double time = (k + d_offsets[k]) / d_filter.half_width() - 1;
        for (int i = 0; i < d_clock_terms && d_present[k] > 0; i++) {
            powers(k, i) = i == 0 ? 1 : powers(k, i - 1) * time;
        }
    }
    for (int round = 0;; round++) {
        MatrixXd basis = powers;
        basis.topRows(size()).array().colwise() *=
            ArrayXd::Map(d_terms.steepness.at(d_first), size()) / model.scale();
        basis = tested(basis);
        const MatrixXd r = r_factor(basis, d_clock_terms);
        const auto upper = r.triangularView<Eigen::Upper>();
        upper.solveInPlace<Eigen::OnTheRight>(basis);
        const Eigen::VectorXd step = -upper.solve(basis.transpose() * d_measurement.residual);
        d_measurement.shift_norm = r(0, 0);
        // The mean over the window, which is what the phase's Jacobian refers to.
        const double shift = r.row(0).dot(step) / r(0, 0);
        const double move = step.lpNorm<1>();
        if (!(move > settled_shift) || round == 8) {
            d_measurement.shift = d_shift + shift;
            return basis;
        }
        const double share = std::min(0.15 / move, 1.0);
        d_shift += shift * share;
        Eigen::VectorXd::Map(d_offsets.data(), size()) += powers.topRows(size()) * step * share;
        find_residual(model);
    }
}

void guard_window::find_jacobian(const edge_model& model)
{
    MatrixXd& edge_jacobian = d_measurement.edge_jacobian;
    edge_jacobian.setZero(d_present.size(), parameters);

    const float* slopes =
        d_edge_values.slopes().measure(d_offsets.data(), d_values.data(), size());
    // The slopes of a slow signal are mostly noise, and correlate with the residual.
    const int margin = size() / 8;
    const double slope_power =
        Eigen::Map<const Eigen::ArrayXf>(slopes + margin, size() - 2 * margin).square().mean();
    const bool moves =
        slope_power >
        least_slope_power + slope_over_noise * d_measurement.residual.squaredNorm() / d_tests;
    edge_model::state_vector steady_gains{};
    for (int k = 0; k < size(); k++) {
        if (d_present[k] == 0) {
            continue;
        }
        if (model.has_shape()) {
            const auto [shift, gain] = model.reference().jacobian(
                d_first + k, d_offsets[k], model.state()[edge_model::shape]);
            edge_jacobian(k, edge_model::shape) =
                shift * *d_terms.steepness.at(d_first + k) / model.scale();
            steady_gains[edge_model::shape] += gain;
        }
        const double y = d_values[k];
        const double z = moves ? slopes[k] : 0;
        const std::array<double, 6> y_to{
            1, y, y * y, y * y * y, y * y * y * y, y * y * y * y * y};
        const std::array<double, 3> z_to{1, z, z * z};
        const double sign = (d_first + k) % 2 == 0 ? 1 : -1;
        for (int i = edge_model::hysteresis; i < parameters; i++) {
            const auto& term = edge_model::corrections[i - edge_model::hysteresis];
            edge_jacobian(k, i) =
                (term.alternates ? sign : 1) * y_to[term.value_power] * z_to[term.slope_power];
            if (!term.alternates && term.slope_power == 0) {
                steady_gains[i] += term.value_power * y_to[term.value_power - 1];
            }
        }
    }

    // A fit that is free to shrink the gain will, since that shrinks the noise too. So each
    // column loses its offset and its gain.
    const double count = d_present.sum();
    ArrayXd centred = (d_values - d_values.sum() / count) * d_present;
    // What alternates is the misfit, and no signal. Far from the fit, leaving it in damps the
    // step.
    const ArrayXd signs = edge_jacobian.col(edge_model::hysteresis);
    const double alternation = (signs * centred).sum() / count;
    centred -= signs * (std::abs(alternation) < near_fit ? alternation : 0);
    const double energy = centred.square().sum() + least_variance * count;
    for (int i = 0; i < parameters; i++) {
        auto column = edge_jacobian.col(i).array();
        const double gain =
            ((column * centred).sum() + least_variance * steady_gains[i]) / energy;
        column -= column.sum() / count * d_present + gain * centred;
    }
    d_measurement.jacobian = tested(edge_jacobian);
    d_measurement.signal_mean = d_values.sum() / count;
    d_measurement.signal_power = d_values.square().sum() / count;
}

double guard_window::check_residual(const edge_model& model)
{
    find_residual(model);
    if (d_clock_terms > 0) {
        d_clock_subspace = settle_phase(model);
    }
    for (const auto& direction : d_clock_subspace.colwise()) {
        d_measurement.residual -= direction * direction.dot(d_measurement.residual);
    }
    d_measurement.dimensions = static_cast<double>(d_tests - d_clock_subspace.cols());
    return d_measurement.power();
}

guard_measurement& guard_window::linearise(const edge_model& model)
{
    check_residual(model);
    find_jacobian(model);
    d_measurement.phase_jacobian.setZero(parameters);
    if (d_clock_terms > 0) {
        d_measurement.phase_jacobian = d_clock_subspace.col(0).transpose() *
                                       d_measurement.jacobian / -d_measurement.shift_norm;
    }
    for (const auto& direction : d_clock_subspace.colwise()) {
        d_measurement.jacobian -= direction * (direction.transpose() * d_measurement.jacobian);
    }
    find_noise_floor();
    return d_measurement;
}

void guard_window::find_noise_floor()
{
    guard_measurement& found = d_measurement;
    const double least = guard_measurement::least_effect * guard_measurement::least_effect;
    found.noise_floor = found.power();
    if (found.noise_floor > least / 4) { // below that, it would decide nothing
        MatrixXd normal = found.jacobian.transpose() * found.jacobian;
        normal.diagonal().array() += least * found.dimensions;
        const Eigen::VectorXd best =
            normal.llt().solve(found.jacobian.transpose() * found.residual);
        const double left = (found.residual - found.jacobian * best).squaredNorm();
        found.noise_floor =
            std::min(found.noise_floor, 3 * left / found.dimensions); // the fit took most tests
    }
}

} // namespace gr::sinecross::dsp
