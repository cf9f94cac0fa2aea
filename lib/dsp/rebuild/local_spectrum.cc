// SPDX-License-Identifier: GPL-3.0-or-later
// The Wiener estimate of gap_repair.h, with the local spectrum as its prior.
#include "gap_repair.h"
#include "overload.h"

#include <Eigen/Cholesky>

#include <algorithm>

namespace gr::sinecross::dsp
{
namespace
{

using Eigen::ArrayXd;
using Eigen::MatrixXd;
using Eigen::VectorXd;

// The signal is modelled as a sum of lines, whose common period is this much longer than the
// stretch. A shorter one would tie the stretch's two ends together.
constexpr double period_over_span = 1.5;

// What a clipped sample tells, in units of the amplitude: most overloads are slight, but
// a narrower spread would pull deep ones back towards clipping.
constexpr double usual_peak = 1.05;
constexpr double peak_sigma = 0.5;

constexpr double guess_sigma = 3; // of an absent sample, over the signal's RMS
// Of the amplitude. Signal beyond the band makes the fit diverge, and far more than this.
constexpr double highest_peak = 4;
constexpr int fewest_measured = 12;

// Relative to the signal's power: the least that the prior allows anywhere in the band, and the
// noise of a true sample.
constexpr double spectral_floor = 1e-5;
constexpr double noise_power = 3e-6;

constexpr int rounds = 3; // each takes the spectrum from the one before

//! Cosines and then sines of \p count lines, a \p spacing apart in cycles per crossing.
MatrixXd lines_at(const ArrayXd& times, int count, double spacing)
{
    MatrixXd lines(times.size(), 2 * count);
    const ArrayXd cosine = (2 * M_PI * spacing * times).cos();
    const ArrayXd sine = (2 * M_PI * spacing * times).sin();
    lines.col(0).setOnes();
    lines.col(count).setZero();
    for (int k = 1; k < count; k++) {
        const auto real = lines.col(k - 1).array();
        const auto imaginary = lines.col(count + k - 1).array();
        lines.col(k) = real * cosine - imaginary * sine;
        lines.col(count + k) = real * sine + imaginary * cosine;
    }
    return lines;
}

//! The periodogram of samples under a Hann window, each weighted by the time that it stands
//! for.
ArrayXd periodogram(const MatrixXd& lines, const ArrayXd& times, const ArrayXd& values)
{
    const Eigen::Index last = times.size() - 1;
    ArrayXd weights = ArrayXd::Zero(times.size());
    weights.segment(1, last - 1) = times.tail(last - 1) - times.head(last - 1);
    weights *= (M_PI * (times - times[0]) / (times[last] - times[0])).sin().square();
    const ArrayXd parts = (lines.transpose() * (weights * values).matrix()).array().square();
    return parts.head(parts.size() / 2) + parts.tail(parts.size() / 2);
}

} // namespace

std::vector<double> estimate_by_local_spectrum(const gapped_samples& samples, double bt)
{
    using kind = gapped_samples::kind;
    const auto size = static_cast<Eigen::Index>(samples.times.size());
    const ArrayXd times = ArrayXd::Map(samples.times.data(), size);
    ArrayXd measured = ArrayXd::Map(samples.values.data(), size);
    const double power = measured.square().mean();
    ArrayXd noise = ArrayXd::Constant(size, noise_power * power);
    for (Eigen::Index i = 0; i < size; i++) {
        if (samples.kinds[i] == kind::clipped) {
            measured[i] *= usual_peak;
            noise[i] = peak_sigma * peak_sigma;
        } else if (samples.kinds[i] == kind::absent) {
            noise[i] = guess_sigma * guess_sigma * power;
        }
    }
    if (std::count(samples.kinds.begin(), samples.kinds.end(), kind::measured) <
        fewest_measured) {
        return {};
    }

    const double span = times[size - 1] - times[0];
    const double spacing = 1 / (period_over_span * span);
    const int count = static_cast<int>(bt / 2 / spacing) + 2;
    const MatrixXd lines = lines_at(times, count, spacing);
    const auto points = static_cast<Eigen::Index>(span);
    const ArrayXd grid = ArrayXd::LinSpaced(points, times[0], times[size - 1]);
    const MatrixXd grid_lines = lines_at(grid, count, spacing);

    ArrayXd spectrum = periodogram(lines, times, measured);
    VectorXd amplitudes;
    for (int round = 0; round < rounds; round++) {
        if (round > 0) {
            spectrum = periodogram(grid_lines, grid, grid_lines * amplitudes);
        }
        spectrum = power * (spectrum / spectrum.sum() + spectral_floor / count);
        const VectorXd scales = spectrum.sqrt().replicate(2, 1);
        const MatrixXd scaled = lines * scales.asDiagonal();
        MatrixXd covariance = noise.matrix().asDiagonal();
        covariance.selfadjointView<Eigen::Lower>().rankUpdate(scaled);
        const Eigen::LLT<Eigen::Ref<MatrixXd>> factor(covariance);
        amplitudes =
            scales.asDiagonal() * (scaled.transpose() * factor.solve(measured.matrix()));
    }
    const VectorXd found = lines * amplitudes;
    if (!found.allFinite() || found.cwiseAbs().maxCoeff() > highest_peak) {
        return {};
    }
    const double reference = std::sin(M_PI * clipped_offset);
    std::vector<double> values(found.begin(), found.end());
    for (Eigen::Index i = 0; i < size; i++) {
        if (const double sign = samples.values[i];
            samples.kinds[i] == kind::clipped && sign != 0) {
            values[i] = sign * std::max(sign * found[i], reference);
        }
    }
    return values;
}

} // namespace gr::sinecross::dsp
