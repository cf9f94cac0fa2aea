// SPDX-License-Identifier: GPL-3.0-or-later
#include "misfit_watch.h"

#include <Eigen/Cholesky>

namespace gr::sinecross::dsp
{

namespace
{

using Eigen::MatrixXd;

constexpr double memory = 0.8; // from window to window

// Corrections explain 7 % of noise, give or take 3. Fewer tests than these could mislead.
constexpr double least_dimensions = 90;
constexpr double suspicious_share = 0.2;
constexpr double certain_share = 0.4;

// A polynomial also undoes a part of clipping, but leaves much. So where more than this would
// be left, nearly all must be explained.
constexpr double much_left = 1e-3;
constexpr double nearly_all = 0.9;

constexpr double certain_tau = 16; // in variances; with the fading memory, over 5 sigma

// The share of any second-order distortion that a busy signal shows in the guard band, at
// least.
constexpr double busy_share = 0.005;

} // namespace

void misfit_watch::sums::add(const MatrixXd& seen, const guard_evidence& evidence, double noise)
{
    if (dimensions == 0 || noise > 10 * power) { // after a jump, what came before says nothing
        *this = {MatrixXd::Zero(seen.cols(), seen.cols()), Eigen::VectorXd::Zero(seen.cols())};
    }
    power = noise;
    overlaps = memory * overlaps + seen.transpose() * seen / noise;
    pulls = memory * pulls + seen.transpose() * evidence.residual / noise;
    least_shown = memory * least_shown + evidence.dimensions * evidence.least_shown() / noise;
    energy = memory * energy + evidence.residual.squaredNorm() / noise;
    dimensions = memory * dimensions + evidence.dimensions;
}

void misfit_watch::judge(const guard_evidence& evidence)
{
    const MatrixXd seen = evidence.seen.middleCols(drifting_curves::first_shared, 3);
    const MatrixXd whole = evidence.whole.middleCols(drifting_curves::first_shared, 3);
    d_surplus = memory * d_surplus + seen.transpose() * seen / evidence.dimensions -
                busy_share / static_cast<double>(whole.rows()) * (whole.transpose() * whole);
    d_surplus.diagonal().array() -= evidence.least_shown() / 10;
    d_busy = MatrixXd(d_surplus).llt().info() == Eigen::Success;
}

void misfit_watch::screen(guard_evidence& evidence) const
{
    // A tone's own harmonics look just like the shapes that both kinds of edge share.
    if (!d_busy) {
        constexpr int shared = drifting_curves::count - drifting_curves::first_shared;
        evidence.seen.rightCols(shared).setZero();
    }
}

double misfit_watch::misfit(const guard_evidence& evidence, double noise, bool was_right)
{
    sums& all = d_corrections;
    // Enough shapes together can mimic a tone's own harmonic. So against curves that were right
    // once, only the plain shapes testify on a simple signal.
    MatrixXd seen = evidence.seen;
    seen.rightCols(
            d_busy || !was_right ? 0 : drifting_curves::count - drifting_curves::like_tau - 1)
        .setZero();
    all.add(seen, evidence, noise);
    MatrixXd steadied = all.overlaps;
    steadied.diagonal().array() += all.least_shown;
    const double share = all.pulls.dot(steadied.llt().solve(all.pulls)) / all.dimensions;
    const double unexplained =
        std::sqrt(std::max(all.energy / all.dimensions - share, 0.0) * noise);
    d_suspicious = share > suspicious_share;
    const double needed = unexplained > much_left ? nearly_all : certain_share;
    if (!(share > needed) ||
        all.dimensions < std::min(least_dimensions, 4 * evidence.dimensions)) {
        return 0;
    }
    all = {};
    return std::sqrt(share * noise);
}

double misfit_watch::tau_error(const guard_evidence& evidence, double noise)
{
    d_tau.add(evidence.seen.col(drifting_curves::log_tau), evidence, noise);
    const double pull = d_tau.pulls[0];
    const double overlap = d_tau.overlaps(0, 0) + d_tau.least_shown;
    if (!(pull * pull > certain_tau * overlap)) {
        return 0;
    }
    d_tau = {};
    return std::abs(pull / overlap);
}

} // namespace gr::sinecross::dsp
