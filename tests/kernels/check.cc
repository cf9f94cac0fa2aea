// SPDX-License-Identifier: GPL-3.0-or-later
// Parts of the edge pipeline, each on its own. test_kernels.py builds and runs this.
#include "dsp/edges/clock/phase_lock.h"
#include "dsp/edges/drift/kalman_filter.h"
#include "dsp/edges/models/circuits.h"

#include <Eigen/Dense>

#include <cstdio>
#include <random>

using namespace gr::sinecross::dsp;
using Eigen::MatrixXd;
using Eigen::VectorXd;

namespace
{

void tell(const std::string& name, double value)
{
    std::printf("%s %.6g\n", name.c_str(), value);
}

guard_measurement measurement_of(const MatrixXd& jacobian, const VectorXd& residual)
{
    guard_measurement made;
    made.jacobian = jacobian;
    made.residual = residual;
    made.dimensions = static_cast<double>(residual.size());
    return made;
}

//! Against the textbook's information form, on a linear model.
void check_kalman_filter()
{
    std::mt19937 random(1);
    std::normal_distribution<double> normal;
    const auto draw = [&] { return normal(random); };
    const double noise = 1e-4;
    const Eigen::Vector3d process_noise(1e-3, 1e-4, 1e-2);
    Eigen::Matrix3d transition = Eigen::Matrix3d::Identity();
    transition(0, 1) = 0.25;

    kalman_filter filter;
    Eigen::Matrix3d covariance = Eigen::Matrix3d::Identity();
    for (int i = 0; i < 3; i++) {
        filter.add_process_noise(i, 1);
    }
    double change_error = 0;
    double sigma_error = 0;
    for (int step = 0; step < 50; step++) {
        filter.propagate(0.25);
        covariance = transition * covariance * transition.transpose();
        for (int i = 0; i < 3; i++) {
            filter.add_process_noise(i, process_noise[i]);
            covariance(i, i) += process_noise[i] * process_noise[i];
        }
        const MatrixXd h = MatrixXd::NullaryExpr(8, 3, draw);
        const VectorXd residual = VectorXd::NullaryExpr(8, draw);
        covariance = (covariance.inverse() + h.transpose() * h / noise).inverse();
        const MatrixXd gain = covariance * h.transpose() / noise;

        // A second iteration must stay where the first has led.
        const VectorXd first =
            filter.iterate(measurement_of(h, residual), noise, VectorXd::Zero(3));
        const VectorXd second =
            filter.iterate(measurement_of(h, residual + h * first), noise, first);
        filter.accept();
        change_error =
            std::max({change_error, (first + gain * residual).norm(), (second - first).norm()});
        for (int i = 0; i < 3; i++) {
            sigma_error = std::max(sigma_error,
                                   std::abs(filter.sigma(i) / std::sqrt(covariance(i, i)) - 1));
        }
    }
    covariance -= (covariance.col(2) * covariance.row(2) / covariance(2, 2)).eval();
    for (int again = 0; again < 2; again++) {
        filter.pin(2);
        for (int i = 0; i < 2; i++) {
            sigma_error = std::max(sigma_error,
                                   std::abs(filter.sigma(i) / std::sqrt(covariance(i, i)) - 1));
        }
    }
    tell("kalman_change_error", change_error);
    tell("kalman_sigma_error", sigma_error);

    // A column that is only noise must teach nothing.
    kalman_filter blind;
    blind.add_process_noise(0, 1);
    blind.add_process_noise(1, 1);
    for (int step = 0; step < 500; step++) {
        MatrixXd h = MatrixXd::NullaryExpr(8, 2, draw);
        h.col(1) *= 1e-4;
        blind.iterate(measurement_of(h, 1e-4 * VectorXd::NullaryExpr(8, draw)), 1e-8,
                      VectorXd::Zero(2));
        blind.accept();
    }
    tell("kalman_unobservable_sigma", blind.sigma(1));
}

//! A level of 0.5, against a clock that is off in phase and rate, and drifts.
void check_phase_lock()
{
    constexpr double period = 1e6;
    const auto time_of = [](double n) { return (100.03 + n * (1.0003 + 1e-8 * n)) * period; };
    sample_queue<cluster> clusters;
    for (int n = 0; n < 2048; n++) {
        const auto time = static_cast<tick>(time_of(n + (n % 2 == 0 ? 1 : -1) / 6.0));
        *clusters.extend(1) = {time, 0, 1, n % 2 != 0, cluster::kind::crossing};
    }
    const edge_model model(sine_model(1));
    phase_lock lock({1, period, 0.5, 0, true}, model, nullptr);
    lock.start({static_cast<tick>(100 * period), 0, {0, 1 / period, 0, 0}});
    bool held = true;
    for (int first = 0; first < 1280; first += 64) {
        held = held && lock.follow(clusters, first, first + 64);
    }
    const phase_curve curve = lock.fit(clusters, clusters.at(640)->time, 512, 0).curve;
    double error = held ? 0 : 1;
    for (int n = 512; n < 768; n++) {
        const double ticks = time_of(n) - static_cast<double>(curve.anchor);
        error = std::max(error,
                         std::abs(static_cast<double>(curve.base) + curve.position(ticks) - n));
    }
    tell("phase_error", error);
    for (int n = 1280; n < 1344; n++) {
        clusters.at(n)->rising = !clusters.at(n)->rising;
    }
    tell("follows_misfits", lock.follow(clusters, 1280, 1344) ? 1 : 0);
}

//! Each circuit's derivatives against difference quotients, at a fixed swing.
void check_jacobians()
{
    for (const std::string& name : circuit_names()) {
        const model_ptr model = circuit_model(name, 1);
        const double shape = model->prior().value_or(shape_prior{}).mean + 0.1;
        const auto terms_at = [&](double offset, double own_shape) {
            edge_terms terms;
            for (sample_queue<double>* column : terms.columns()) {
                column->append(2, offset);
            }
            model->evaluate(terms, 0, {own_shape, 0, model->peak_to_swing(own_shape), 0, 0});
            return terms;
        };
        double error = 0;
        for (const double offset : {-0.4, 0.0, 0.3}) {
            for (int n = 0; n < 2; n++) {
                const auto quotient = [&](double by_offset, double by_shape) {
                    return (*terms_at(offset + by_offset, shape + by_shape).value.at(n) -
                            *terms_at(offset - by_offset, shape - by_shape).value.at(n)) /
                           2e-5;
                };
                const double steepness = *terms_at(offset, shape).steepness.at(n);
                const double by_shape = steepness * model->jacobian(n, offset, shape).shift;
                error = std::max({error, std::abs(quotient(1e-5, 0) - steepness),
                                  std::abs(quotient(0, 1e-5) - by_shape)});
            }
        }
        tell("jacobian_error_" + name, error);
    }
}

} // namespace

int main()
{
    check_kalman_filter();
    check_phase_lock();
    check_jacobians();
}
