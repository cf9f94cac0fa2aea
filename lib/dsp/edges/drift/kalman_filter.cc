// SPDX-License-Identifier: GPL-3.0-or-later
#include "kalman_filter.h"

#include "dsp/base/r_factor.h"

#include <Eigen/Eigenvalues>

namespace gr::sinecross::dsp
{

namespace
{

using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr double gramian_memory = 31.0 / 32; // of the Gramian, from window to window

// A projection that jittered with the noise would make unobservable directions seem observed.
constexpr double same_projection = 0.01;

constexpr int few_parameters = 3; // with more, the eigenvectors take longer than all the rest

} // namespace

void kalman_filter::add_process_noise(int parameter, double sigma)
{
    const int freed = std::max(size(), parameter + 1);
    const bool grows = freed > size();
    d_root.conservativeResizeLike(MatrixXd::Zero(freed, d_root.cols() + 1));
    d_root(parameter, d_root.cols() - 1) = sigma;
    if (grows) {
        d_gramian = {MatrixXd::Zero(size(), size()), 0};
        d_projection.resize(0, 0);
    }
}

void kalman_filter::pin(int parameter)
{
    const Eigen::RowVectorXd direction = d_root.row(parameter).normalized();
    d_root -= (d_root * direction.transpose()) * direction;
    d_root.row(parameter).setZero(); // or its rounding would be the next call's direction
}

void kalman_filter::find_observable_subspace()
{
    const Eigen::SelfAdjointEigenSolver<MatrixXd> found(d_posterior_gramian.matrix);
    const MatrixXd basis = found.eigenvectors().rightCols(
        (found.eigenvalues().array() > d_posterior_gramian.threshold).count());
    const MatrixXd projection = basis * basis.transpose();
    if (d_projection.size() == 0 || (projection - d_projection).norm() > same_projection) {
        d_projection = projection;
    }
}

VectorXd kalman_filter::iterate(const guard_measurement& measurement, double noise,
                                const VectorXd& so_far)
{
    const int free = size();
    const MatrixXd jacobian = measurement.jacobian.leftCols(free);
    auto& [matrix, threshold] = d_posterior_gramian;
    matrix = gramian_memory * d_gramian.matrix + jacobian.transpose() * jacobian / noise;
    threshold = gramian_memory * d_gramian.threshold +
                measurement.dimensions / noise * measurement.least_observable();
    if (d_projection.size() == 0 || free <= few_parameters || !so_far.isZero(0) ||
        d_updates % 4 == 0) {
        find_observable_subspace();
    }

    // With the change written S z, minimise |H S z - innovation|^2 / r + |z|^2, by QR.
    if (d_root.cols() > free) {
        d_root = r_factor<MatrixXd>(d_root.transpose(), free).transpose();
    }
    const Eigen::Index tests = jacobian.rows();
    const Eigen::Index rank = d_root.cols();
    const MatrixXd whitened = jacobian * d_projection / std::sqrt(noise);
    MatrixXd stacked = MatrixXd::Zero(tests + rank, rank + 1);
    stacked.topLeftCorner(tests, rank) = whitened * d_root;
    stacked.topRightCorner(tests, 1) =
        whitened * so_far - measurement.residual / std::sqrt(noise);
    stacked.bottomLeftCorner(rank, rank).setIdentity();
    const MatrixXd r = r_factor(std::move(stacked), rank + 1);

    d_posterior_root = d_root; // becomes S R^-1
    for (Eigen::Index j = 0; j < rank; j++) {
        d_posterior_root.col(j) -= d_posterior_root.leftCols(j) * r.col(j).head(j);
        d_posterior_root.col(j) /= r(j, j);
    }
    return d_posterior_root * r.col(rank).head(rank);
}

void kalman_filter::accept()
{
    d_root.swap(d_posterior_root);
    std::swap(d_gramian, d_posterior_gramian);
    d_updates++;
}

} // namespace gr::sinecross::dsp
