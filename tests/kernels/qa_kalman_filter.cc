// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/edges/drift/kalman_filter.h"

#include <Eigen/LU>
#include <boost/test/unit_test.hpp>

#include <random>

BOOST_AUTO_TEST_SUITE(qa_kalman_filter)

using namespace gr::sinecross::dsp;
using Eigen::MatrixXd;
using Eigen::VectorXd;

guard_measurement measurement_of(const MatrixXd& jacobian, const VectorXd& residual)
{
    guard_measurement made;
    made.jacobian = jacobian;
    made.residual = residual;
    made.dimensions = static_cast<double>(residual.size());
    return made;
}

MatrixXd random_matrix(int rows, int columns)
{
    static std::mt19937 random(1);
    std::normal_distribution<double> normal;
    return MatrixXd::NullaryExpr(rows, columns, [&] { return normal(random); });
}

void check_sigmas(const kalman_filter& filter, const Eigen::Matrix3d& covariance, int count)
{
    for (int i = 0; i < count; i++) {
        BOOST_TEST(std::abs(filter.sigma(i) / std::sqrt(covariance(i, i)) - 1) < 1e-6);
    }
}

BOOST_AUTO_TEST_CASE(it_agrees_with_the_information_form_on_a_linear_model)
{
    const double noise = 1e-4;
    const Eigen::Vector3d process_noise(1e-3, 1e-4, 1e-2);
    Eigen::Matrix3d transition = Eigen::Matrix3d::Identity();
    transition(0, 1) = 0.25;

    kalman_filter filter;
    Eigen::Matrix3d covariance = Eigen::Matrix3d::Identity();
    for (int i = 0; i < 3; i++) {
        filter.add_process_noise(i, 1);
    }
    for (int step = 0; step < 50; step++) {
        filter.propagate(0.25);
        covariance = transition * covariance * transition.transpose();
        for (int i = 0; i < 3; i++) {
            filter.add_process_noise(i, process_noise[i]);
            covariance(i, i) += process_noise[i] * process_noise[i];
        }
        const MatrixXd h = random_matrix(8, 3);
        const VectorXd residual = random_matrix(8, 1);
        covariance = (covariance.inverse() + h.transpose() * h / noise).inverse();
        const MatrixXd gain = covariance * h.transpose() / noise;

        // A second iteration must stay where the first has led.
        const VectorXd first =
            filter.iterate(measurement_of(h, residual), noise, VectorXd::Zero(3));
        const VectorXd second =
            filter.iterate(measurement_of(h, residual + h * first), noise, first);
        filter.accept();
        BOOST_TEST((first + gain * residual).norm() < 1e-8);
        BOOST_TEST((second - first).norm() < 1e-8);
        check_sigmas(filter, covariance, 3);
    }
    covariance -= (covariance.col(2) * covariance.row(2) / covariance(2, 2)).eval();
    for (int again = 0; again < 2; again++) {
        filter.pin(2);
        check_sigmas(filter, covariance, 2);
    }
}

BOOST_AUTO_TEST_CASE(a_column_that_is_only_noise_teaches_nothing)
{
    kalman_filter filter;
    filter.add_process_noise(0, 1);
    filter.add_process_noise(1, 1);
    for (int step = 0; step < 500; step++) {
        MatrixXd h = random_matrix(8, 2);
        h.col(1) *= 1e-4;
        filter.iterate(measurement_of(h, 1e-4 * random_matrix(8, 1)), 1e-8, VectorXd::Zero(2));
        filter.accept();
    }
    BOOST_TEST(filter.sigma(1) > 0.9);
}

BOOST_AUTO_TEST_SUITE_END()
