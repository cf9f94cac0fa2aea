// SPDX-License-Identifier: GPL-3.0-or-later
#include "parameter_filter.h"

#include "dsp/base/triangle.h"

#include <Eigen/Eigenvalues>

namespace gr::sinecross::dsp
{

namespace
{

using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr double memory = 31.0 / 32; // of what the signal has shown, from window to window

// While the signal stays, so must what it shows, or that wobble would pass for new evidence.
constexpr double same_projection = 1e-3;

} // namespace

void parameter_filter::add_doubt(int parameter, double rms)
{
    const int freed = std::max(size(), parameter + 1);
    if (freed > size()) {
        d_history = {MatrixXd::Zero(freed, freed), 0};
        d_shown.resize(0, 0);
    }
    d_root.conservativeResizeLike(MatrixXd::Zero(freed, d_root.cols() + 1));
    d_root(parameter, d_root.cols() - 1) = rms;
}

void parameter_filter::add_doubt_along(const VectorXd& change)
{
    d_root.conservativeResize(Eigen::NoChange, d_root.cols() + 1);
    d_root.rightCols(1) = change;
}

void parameter_filter::follow_trend(double spans)
{
    d_root.row(drifting_curves::log_tau) += spans * d_root.row(drifting_curves::trend);
}

void parameter_filter::find_what_is_shown()
{
    const Eigen::SelfAdjointEigenSolver<MatrixXd> found(d_proposed_history.seen);
    const MatrixXd changes = found.eigenvectors().rightCols(
        (found.eigenvalues().array() > d_proposed_history.threshold).count());
    const MatrixXd shown = changes * changes.transpose();
    if (d_shown.size() == 0 || (shown - d_shown).norm() > same_projection) {
        d_shown = shown;
    }
}

VectorXd parameter_filter::propose(const guard_evidence& evidence, double noise,
                                   const VectorXd& so_far)
{
    const int free = size();
    const MatrixXd seen = evidence.seen.leftCols(free);
    d_proposed_history = {memory * d_history.seen + seen.transpose() * seen / noise,
                          memory * d_history.threshold +
                              evidence.dimensions / noise * evidence.least_shown()};
    if (evidence.shows_tau) {
        double& tau =
            d_proposed_history.seen(drifting_curves::log_tau, drifting_curves::log_tau);
        tau = std::max(tau, 2 * d_proposed_history.threshold);
    }
    // With many parameters this takes longer than all the rest.
    if (d_shown.size() == 0 || free <= drifting_curves::hysteresis + 1 || !so_far.isZero(0) ||
        d_accepted % 4 == 0) {
        find_what_is_shown();
    }

    if (d_root.cols() > free) {
        d_root = triangle_of<MatrixXd>(d_root.transpose(), free).transpose();
    }
    const Eigen::Index tests = seen.rows();
    const Eigen::Index doubts = d_root.cols();
    const MatrixXd shown = seen * d_shown / std::sqrt(noise);
    MatrixXd stacked = MatrixXd::Zero(tests + doubts, doubts + 1);
    stacked.topLeftCorner(tests, doubts) = shown * d_root;
    stacked.topRightCorner(tests, 1) = shown * so_far - evidence.residual / std::sqrt(noise);
    stacked.bottomLeftCorner(doubts, doubts).setIdentity();
    const MatrixXd triangle = triangle_of(std::move(stacked), doubts + 1);

    d_proposed_root = d_root;
    for (Eigen::Index j = 0; j < doubts; j++) {
        d_proposed_root.col(j) -= d_proposed_root.leftCols(j) * triangle.col(j).head(j);
        d_proposed_root.col(j) /= triangle(j, j);
    }
    return d_proposed_root * triangle.col(doubts).head(doubts);
}

void parameter_filter::accept()
{
    d_root.swap(d_proposed_root);
    std::swap(d_history, d_proposed_history);
    d_accepted++;
}

} // namespace gr::sinecross::dsp
