// SPDX-License-Identifier: GPL-3.0-or-later
#include "guard_window.h"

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

constexpr int parameters = drifting_curves::count;
constexpr int fewest_tests = 3; // one more than a free phase takes

// A shift this small leaves its square, which is below float32's resolution.
constexpr double settled_shift = 2e-4;

// Below this variance the signal's own noise would decide a shape's gain.
constexpr double least_variance = 1e-3;

// Between edges that lie close, a slope has up to ten times the noise of a value.
constexpr double slope_over_noise = 1000;
constexpr double least_slope_power = 1e-4;

} // namespace

guard_window::guard_window(double bt, double max_offset, bool free_phase)
    : d_filter(half_width_for(bt), bt), d_edge_values(bt, max_offset), d_free_phase(free_phase),
      d_most_tests(tests_for(d_filter.half_width(), bt)), d_offsets(size()),
      d_present(ArrayXd::Zero(d_filter.padded_size())), d_values(d_present)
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
    if (d_tests < std::max(fewest_tests, d_most_tests / 3)) {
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

void guard_window::find_residual(const drifting_curves& curves)
{
    d_terms.restart(d_first);
    curves.extend(d_terms, d_offsets.data(), size());
    d_edge_values.find(d_terms, d_first, size(), d_values.data());
    d_values = (d_present > 0).select(d_values / curves.scale(), 0);
    d_evidence.residual.resize(d_tests);
    d_filter.run_tests(d_values.data(), d_evidence.residual.data());
}

//! Moves the clock to where it leaves the least. Returns what it can explain, orthonormal.
MatrixXd guard_window::settle_phase(const drifting_curves& curves)
{
    MatrixXd by_clock = MatrixXd::Zero(d_present.size(), 2);
    const auto place = [this](int k) { return (k + d_offsets[k]) / d_filter.half_width() - 1; };
    for (int round = 0;; round++) {
        for (int k = 0; k < size(); k++) {
            if (d_present[k] > 0) {
                by_clock(k, 0) = *d_terms.steepness.at(d_first + k) / curves.scale();
                by_clock(k, 1) = by_clock(k, 0) * place(k);
            }
        }
        MatrixXd seen = tested(by_clock);
        d_evidence.shift_size = seen.col(0).norm();
        seen.col(0) /= d_evidence.shift_size;
        const double overlap = seen.col(0).dot(seen.col(1));
        seen.col(1) -= overlap * seen.col(0);
        const double stretch_size = seen.col(1).norm();
        seen.col(1) /= stretch_size;

        const double stretch = -seen.col(1).dot(d_evidence.residual) / stretch_size;
        const double shift =
            -(seen.col(0).dot(d_evidence.residual) + overlap * stretch) / d_evidence.shift_size;
        const double move = std::abs(shift) + std::abs(stretch);
        if (!(move > settled_shift) || round == 8) {
            d_evidence.shift = d_shift + shift;
            return seen;
        }
        const double share = std::min(0.15 / move, 1.0);
        d_shift += shift * share;
        for (int k = 0; k < size(); k++) {
            d_offsets[k] += (shift + stretch * place(k)) * share;
        }
        find_residual(curves);
    }
}

void guard_window::find_effects(const drifting_curves& curves)
{
    MatrixXd& whole = d_evidence.whole;
    whole.setZero(d_present.size(), parameters);

    const float* slopes =
        d_edge_values.slopes().measure(d_offsets.data(), d_values.data(), size());
    // The slopes of a slow signal are mostly its noise, which would seem to explain itself.
    const int margin = size() / 8;
    const double slope_power =
        Eigen::Map<const Eigen::ArrayXf>(slopes + margin, size() - 2 * margin).square().mean();
    const bool moves =
        slope_power >
        least_slope_power + slope_over_noise * d_evidence.residual.squaredNorm() / d_tests;
    drifting_curves::values steady_gains{};
    for (int k = 0; k < size(); k++) {
        if (d_present[k] == 0) {
            continue;
        }
        if (curves.is_rc()) {
            const double shift = curves.shift_by_tau(d_offsets[k]);
            whole(k, drifting_curves::log_tau) =
                shift * *d_terms.steepness.at(d_first + k) / curves.scale();
            steady_gains[drifting_curves::log_tau] -= 1 + shift * curves.decay();
        }
        const double y = d_values[k];
        const double z = moves ? slopes[k] : 0;
        const std::array<double, 6> y_to{
            1, y, y * y, y * y * y, y * y * y * y, y * y * y * y * y};
        const std::array<double, 3> z_to{1, z, z * z};
        const double sign = (d_first + k) % 2 == 0 ? 1 : -1;
        for (int i = drifting_curves::hysteresis; i < parameters; i++) {
            const auto& shape = drifting_curves::shapes[i - drifting_curves::hysteresis];
            whole(k, i) = (shape.alternates ? sign : 1) * y_to[shape.value_power] *
                          z_to[shape.slope_power];
            if (!shape.alternates && shape.slope_power == 0) {
                steady_gains[i] += shape.value_power * y_to[shape.value_power - 1];
            }
        }
    }

    // A fit that is free to shrink the gain will, since that shrinks the noise too. So each
    // column loses its offset and its gain.
    const double count = d_present.sum();
    const ArrayXd centred = (d_values - d_values.sum() / count) * d_present;
    const double energy = centred.square().sum() + least_variance * count;
    for (int i = 0; i < parameters; i++) {
        auto column = whole.col(i).array();
        const double gain =
            ((column * centred).sum() + least_variance * steady_gains[i]) / energy;
        column -= column.sum() / count * d_present + gain * centred;
    }
    d_evidence.seen = tested(whole);
    d_evidence.signal_power = d_values.square().sum() / count;
}

double guard_window::glance(const drifting_curves& curves)
{
    find_residual(curves);
    if (d_free_phase) {
        d_by_clock = settle_phase(curves);
    }
    for (const auto& direction : d_by_clock.colwise()) {
        d_evidence.residual -= direction * direction.dot(d_evidence.residual);
    }
    d_evidence.dimensions = static_cast<double>(d_tests - d_by_clock.cols());
    return d_evidence.power();
}

guard_evidence& guard_window::examine(const drifting_curves& curves)
{
    glance(curves);
    find_effects(curves);
    d_evidence.phase.setZero(parameters);
    if (d_free_phase) {
        d_evidence.phase =
            d_by_clock.col(0).transpose() * d_evidence.seen / -d_evidence.shift_size;
    }
    for (const auto& direction : d_by_clock.colwise()) {
        d_evidence.seen -= direction * (direction.transpose() * d_evidence.seen);
    }
    find_noise_floor();
    return d_evidence;
}

void guard_window::find_noise_floor()
{
    guard_evidence& found = d_evidence;
    const double least = guard_evidence::least_effect * guard_evidence::least_effect;
    found.noise_floor = found.power();
    if (found.noise_floor > least / 4) { // below that, it would decide nothing
        MatrixXd overlaps = found.seen.transpose() * found.seen;
        overlaps.diagonal().array() += least * found.dimensions;
        const Eigen::VectorXd best =
            overlaps.llt().solve(found.seen.transpose() * found.residual);
        const double left = (found.residual - found.seen * best).squaredNorm();
        found.noise_floor =
            std::min(found.noise_floor, 3 * left / found.dimensions); // the fit took most tests
    }
}

} // namespace gr::sinecross::dsp
