// SPDX-License-Identifier: GPL-3.0-or-later
#include "guard_segment.h"

#include "dsp/base/r_factor.h"

#include <Eigen/Cholesky>

#include <cmath>

namespace gr::sinecross::dsp
{

namespace
{

using Eigen::ArrayXd;
using Eigen::MatrixXd;
using Eigen::VectorXd;

// Real signals spill over a narrow stated band, and a wider guard band would add little.
constexpr double narrowest_band = 0.5;

//! The usual window's tests reach three quarters of the way to the band's edge.
int half_width_for(double bt, bool is_long)
{
    return static_cast<int>(std::min(std::ceil((is_long ? 96 : 32) / (1 - bt)), 256.0));
}

//! As measured with tones up to the band's edge, so many tests leak less than 1e-6 of them.
int tests_for(int half_width, double bt)
{
    return std::max(static_cast<int>((M_PI * (1 - bt) * half_width - 27) / 2.5), 3);
}

constexpr int parameters = edge_model::count;

// The phase is fitted by Gauss-Newton steps, in crossings. A step below the first size leaves
// an error of its square, which float32 cannot resolve.
constexpr double settled_step = 2e-4;
constexpr double longest_step = 0.15;
constexpr int most_steps = 8;

// Below this variance the signal's own noise would decide a column's gain.
constexpr double least_variance = 1e-3;

// Between edges that lie close, a slope has up to ten times the noise of a value.
constexpr double slope_over_noise = 1000;
constexpr double least_slope_power = 1e-4;

} // namespace

guard_segment::guard_segment(const layout& chosen)
    : d_phase_is_rough(chosen.phase_is_rough),
      d_edge_values(std::make_shared<edge_values>(chosen.bt, chosen.max_offset))
{
    const double bt = std::max(chosen.bt, narrowest_band);
    const guard_filter filter(half_width_for(bt, chosen.has_long_windows), bt);
    d_tests_per_window = tests_for(filter.half_width(), bt);
    d_windows.push_back({filter, 0, 0});
    for (int start = window_hop(); start + filter.size() <= chosen.most_edges;
         start += window_hop()) {
        d_windows.push_back({filter, start, 0});
    }
    d_offsets.resize(d_windows.back().start + filter.size());
    d_values = d_present = ArrayXd::Zero(d_windows.back().start + filter.padded_size());
}

int guard_segment::window_size(double bt, bool is_long)
{
    return 2 * half_width_for(std::max(bt, narrowest_band), is_long) + 1;
}

//! The tests give little weight to a window's ends, so windows overlap by a quarter.
int guard_segment::window_hop() const { return d_windows.front().filter.size() * 3 / 4; }

//! Long segments share a window, so that no step of the signal can fall between two of them.
int guard_segment::hop() const { return std::max(d_windows.back().start, window_hop()); }

bool guard_segment::load(const double* offsets, int64_t first, int clock_terms)
{
    d_first = first;
    std::copy_n(offsets, size(), d_offsets.begin());
    for (int k = 0; k < size(); k++) {
        d_present[k] = std::isnan(offsets[k]) ? 0 : 1;
    }
    if (d_present.sum() < d_windows.front().filter.half_width()) {
        return false;
    }
    d_clock_terms = std::min(clock_terms, most_clock_terms());
    make_clock_basis();
    if (d_phase_is_rough && d_clock_terms > 0) {
        remove_trend();
    }
    for (int k = 0; k < size(); k++) {
        if (!(std::abs(d_offsets[k]) < guard_filter::max_offset)) {
            d_offsets[k] = NAN;
            d_present[k] = 0;
        }
    }
    d_tests = 0;
    for (window& each : d_windows) {
        const int length = each.filter.size();
        // Each missing edge raises the degree of the tests' polynomials, and so costs a test.
        const int tests = d_tests_per_window - length +
                          static_cast<int>(d_present.segment(each.start, length).sum());
        each.tests = tests < std::max(3, d_tests_per_window / 3) ? 0 : tests;
        if (each.tests > 0) {
            each.filter.weigh(&d_offsets[each.start]);
            each.filter.make_tests(tests); // a shift or stretch of all edges leaves them valid
        }
        d_tests += each.tests;
    }
    return d_tests > d_clock_terms;
}

//! A phase and a rate for each window's worth of edges, and one more term.
int guard_segment::most_clock_terms() const
{
    return 2 * std::max(static_cast<int>(d_present.sum()) / window_hop(), 1) + 1;
}

bool guard_segment::double_clock_terms()
{
    const int terms = std::min({2 * d_clock_terms, most_clock_terms(), d_tests / 2});
    if (terms <= d_clock_terms) {
        return false;
    }
    d_clock_terms = terms;
    make_clock_basis();
    return true;
}

//! Chebyshev polynomials of the time, over the stretch that has edges.
void guard_segment::make_clock_basis()
{
    d_clock_basis.setZero(d_present.size(), d_clock_terms);
    int begin = 0;
    int last = size() - 1;
    for (; d_present[begin] == 0; begin++) {
    }
    for (; d_present[last] == 0; last--) {
    }
    for (int k = begin; k <= last; k++) {
        const double time = 2.0 * (k - begin) / (last - begin) - 1;
        for (int i = 0; i < d_clock_terms && d_present[k] > 0; i++) {
            d_clock_basis(k, i) =
                i == 0   ? 1
                : i == 1 ? time
                         : 2 * time * d_clock_basis(k, i - 1) - d_clock_basis(k, i - 2);
        }
    }
}

//! The signal makes offsets alternate, so their slow part is a first guess at the phase.
void guard_segment::remove_trend()
{
    auto offsets = VectorXd::Map(d_offsets.data(), size());
    const auto basis = d_clock_basis.topRows(size());
    const VectorXd known = offsets.array().isNaN().select(0, offsets);
    const MatrixXd normal = basis.transpose() * basis;
    offsets -= basis * normal.llt().solve(basis.transpose() * known);
}

MatrixXd guard_segment::tested(const MatrixXd& columns) const
{
    MatrixXd results(d_tests, columns.cols());
    for (Eigen::Index i = 0; i < columns.cols(); i++) {
        double* result = results.col(i).data();
        for (const window& each : d_windows) {
            if (each.tests > 0) {
                each.filter.run_tests(columns.col(i).data() + each.start, result);
                result += each.tests;
            }
        }
    }
    return results;
}

VectorXd guard_segment::alternation() const
{
    VectorXd signs = d_present;
    for (int k = 0; k < size(); k++) {
        signs[k] *= (d_first + k) % 2 == 0 ? 1 : -1;
    }
    return tested(signs);
}

VectorXd guard_segment::edge_weights(const VectorXd& test_weights) const
{
    VectorXd weights = VectorXd::Zero(size());
    const double* test_weight = test_weights.data();
    for (const window& each : d_windows) {
        for (int test = 0; test < each.tests; test++, test_weight++) {
            for (int k = 0; k < each.filter.size(); k++) {
                weights[each.start + k] += *test_weight * each.filter.weight(test, k);
            }
        }
    }
    return weights;
}

guard_segment::slopes guard_segment::reference_slopes() const
{
    const ArrayXd sizes =
        ArrayXd::Map(d_terms.steepness.at(d_first), size()).abs() * d_present.head(size());
    const double count = d_present.sum();
    return {sizes.sum() / count / d_scale, std::sqrt(sizes.square().sum() / count) / d_scale};
}

void guard_segment::find_residual(const edge_model& model)
{
    d_scale = model.scale();
    d_terms.restart(d_first);
    model.extend(d_terms, d_offsets.data(), size());
    d_edge_values->find(d_terms, d_first, size(), d_values.data());
    auto steepness = ArrayXd::Map(d_terms.steepness.at(d_first), size());
    steepness = (d_present.head(size()) > 0).select(steepness, 0);
    d_values = (d_present > 0).select(d_values / d_scale, 0);
    d_measurement.residual = tested(d_values);
}

//! Moves the offsets to the phase that leaves least, and takes what is left of that out.
void guard_segment::fit_phase(const edge_model& model)
{
    for (int round = 0;; round++) {
        MatrixXd effects = d_clock_basis;
        effects.topRows(size()).array().colwise() *=
            ArrayXd::Map(d_terms.steepness.at(d_first), size()) / d_scale;
        d_clock_subspace = tested(effects);
        const MatrixXd r = r_factor(d_clock_subspace, d_clock_terms);
        const auto upper = r.triangularView<Eigen::Upper>();
        upper.solveInPlace<Eigen::OnTheRight>(d_clock_subspace);
        d_residual_per_shift = r(0, 0);
        const VectorXd explained = d_clock_subspace.transpose() * d_measurement.residual;
        const VectorXd step = -upper.solve(explained);
        const double length = step.lpNorm<1>();
        if (!(length > settled_step) || round == most_steps) {
            d_measurement.residual -= d_clock_subspace * explained;
            return;
        }
        VectorXd::Map(d_offsets.data(), size()) +=
            d_clock_basis.topRows(size()) * step * std::min(longest_step / length, 1.0);
        find_residual(model);
    }
}

void guard_segment::find_jacobian(const edge_model& model)
{
    MatrixXd& edge_jacobian = d_measurement.edge_jacobian;
    edge_jacobian.setZero(d_present.size(), parameters);

    const float* slopes =
        d_edge_values->slopes().measure(d_offsets.data(), d_values.data(), size());
    // The slopes of a slow signal are mostly noise, and correlate with the residual.
    const int margin = d_windows.front().filter.size() / 8;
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
    // What alternates from edge to edge is an error of the model, and no part of the signal.
    const ArrayXd signs = edge_jacobian.col(edge_model::hysteresis);
    const double alternation = (signs * centred).sum() / count;
    centred -= signs * alternation;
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

const guard_measurement& guard_segment::measure(const edge_model& model)
{
    find_residual(model);
    if (d_clock_terms > 0) {
        fit_phase(model);
    }
    d_measurement.dimensions = d_tests - d_clock_terms;
    return d_measurement;
}

guard_measurement& guard_segment::linearise(const edge_model& model)
{
    measure(model);
    find_jacobian(model);
    d_measurement.phase_jacobian.setZero(parameters);
    if (d_clock_terms > 0) {
        const MatrixXd explained = d_clock_subspace.transpose() * d_measurement.jacobian;
        d_measurement.phase_jacobian = explained.row(0) / -d_residual_per_shift;
        d_measurement.jacobian -= d_clock_subspace * explained;
    }
    find_noise_floor();
    return d_measurement;
}

void guard_segment::find_noise_floor()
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
