// SPDX-License-Identifier: GPL-3.0-or-later
// The signal is a sum of lines cos(k w t) + sin(k w t), for k of both signs. The product of two
// such lines is one cosine plus one sine, so a row of sums gives all the normal equations.
#include "local_fit.h"

#include "dsp/base/cholesky.h"

namespace gr::sinecross::dsp
{
namespace
{

using Eigen::ArrayXd;
using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

// A shorter common period of the lines would tie the stretch's two ends together.
constexpr double period_over_span = 1.5;

// Relative to the signal's power: the least that the prior allows anywhere in the band, and the
// least noise, which stands for what the lines cannot follow.
constexpr double spectral_floor = 1e-5;
constexpr double noise_floor = 3e-6;

constexpr int rounds = 3;

//! Calls \p use with k, cos(k angles) and sin(k angles), for k from 0 to \p highest.
template <class Use>
void for_multiples(const ArrayXd& angles, Index highest, Use use)
{
    const ArrayXd step_cosine = angles.cos();
    const ArrayXd step_sine = angles.sin();
    ArrayXd cosine = ArrayXd::Ones(angles.size());
    ArrayXd sine = ArrayXd::Zero(angles.size());
    ArrayXd next(angles.size());
    for (Index k = 0; k <= highest; k++) {
        use(k, cosine, sine);
        next = cosine * step_cosine - sine * step_sine;
        sine = cosine * step_sine + sine * step_cosine;
        cosine.swap(next);
    }
}

MatrixXd lines_at(const ArrayXd& angles, Index highest)
{
    MatrixXd lines(angles.size(), 2 * highest + 1);
    for_multiples(angles, highest, [&](Index k, const ArrayXd& cosine, const ArrayXd& sine) {
        lines.col(highest + k) = cosine + sine;
        lines.col(highest - k) = cosine - sine;
    });
    return lines;
}

} // namespace

local_fit fit_local_spectrum(const ArrayXd& times, const ArrayXd& values, const ArrayXd& errors,
                             const Eigen::ArrayXi& wanted, double bt)
{
    const Index size = times.size();
    const double power = std::max(values.square().mean(), 1e-30);
    const ArrayXd weights = errors.square().max(noise_floor * power).inverse();

    const double spacing = 2 * M_PI / (period_over_span * static_cast<double>(size));
    const Index highest = static_cast<Index>(M_PI * bt / spacing) + 1;
    const Index count = 2 * highest + 1;
    const ArrayXd angles = spacing * times;
    const MatrixXd lines = lines_at(angles, highest);
    const VectorXd projection = lines.transpose() * (weights * values).matrix();
    ArrayXd cosines(count);
    ArrayXd sines(2 * count - 1);
    for_multiples(angles, count - 1, [&](Index m, const ArrayXd& cosine, const ArrayXd& sine) {
        cosines[m] = (weights * cosine).sum();
        sines[count - 1 + m] = (weights * sine).sum();
        sines[count - 1 - m] = -sines[count - 1 + m];
    });

    // The first periodogram is of the samples, each weighted by the time that it stands for.
    const ArrayXd hann = ArrayXd::LinSpaced(size, 0, M_PI).sin().square();
    ArrayXd spans = ArrayXd::Zero(size);
    spans.segment(1, size - 2) = times.tail(size - 2) - times.head(size - 2);
    ArrayXd parts = lines.transpose() * (hann * spans * values).matrix();
    const MatrixXd on_grid =
        lines_at(ArrayXd::LinSpaced(size, angles[0], angles[size - 1]), highest);
    double floor = spectral_floor / static_cast<double>(count);
    for (int round = 1;; round++) {
        const ArrayXd spectrum = parts.square() + parts.reverse().square() + 1e-200;
        const ArrayXd prior = power * (spectrum / spectrum.sum() + floor);
        const Index asked = round == rounds ? wanted.size() : 0;
        cholesky_system system(count, 1 + asked);
        for (Index k = 0; k < count; k++) {
            system.square().col(k).tail(count - k) =
                cosines.head(count - k) + sines.segment(2 * k, count - k);
            system.square()(k, k) += 1 / prior[k];
        }
        system.sides().row(0) = projection;
        if (round == rounds) {
            system.sides().bottomRows(asked) = lines(wanted, Eigen::indexing::all);
            system.factor();
            const auto towards = system.sides().bottomRows(asked);
            return {towards * system.sides().row(0).transpose(), towards.rowwise().norm()};
        }
        system.factor();
        const VectorXd strengths = system.solution();
        parts = on_grid.transpose() * (hann * (on_grid * strengths).array()).matrix();
        // The window hides a step near either end, which shows as lines above their prior.
        floor *= std::max((strengths.array().square() / prior).mean(), 1.0);
    }
}

} // namespace gr::sinecross::dsp
