// SPDX-License-Identifier: GPL-3.0-or-later
#include "gap_repair.h"

#include <Eigen/Cholesky>

#include <algorithm>
#include <cmath>
#include <random>

namespace gr::sinecross::dsp
{
namespace
{

using Eigen::ArrayXd;
using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr double least_ridge = 1e-14; // keeps the Cholesky factor clear of rounding
constexpr double reliable_error = 3.16e-5;
constexpr double reliable_noise_gain = 4;
constexpr int widest_context = 64;
constexpr int probes = 8;
constexpr double crest = 3; // largest error over predicted RMS

//! Correlation of a signal that fills the band evenly, between two sets of instants.
MatrixXd correlation(const ArrayXd& rows, const ArrayXd& columns, double bt)
{
    const ArrayXd row_angles = rows * (M_PI * bt);
    const ArrayXd sines = row_angles.sin();
    const ArrayXd cosines = row_angles.cos();
    MatrixXd result(rows.size(), columns.size());
    for (Eigen::Index j = 0; j < columns.size(); j++) {
        const double angle = columns[j] * (M_PI * bt);
        const double sine = std::sin(angle);
        const double cosine = std::cos(angle);
        for (Eigen::Index i = 0; i < rows.size(); i++) {
            // The difference formula saves most sines, but cancels for close instants.
            const double apart = row_angles[i] - angle;
            const double top =
                std::abs(apart) < 1 ? std::sin(apart) : sines[i] * cosine - cosines[i] * sine;
            result(i, j) = apart == 0 ? 1 : top / apart;
        }
    }
    return result;
}

struct noise_bounds {
    double low;
    double high;
};

//! Noise power, from the components that a band-limited signal leaves empty. Where there are
//! none, as near BT = 1, the bounds move apart.
noise_bounds measure_noise(const Eigen::LLT<MatrixXd>& factor, const VectorXd& values)
{
    // The same measure on known white noise gives the scale, at a fraction of an inverse's
    // cost.
    static const MatrixXd white = [] {
        std::mt19937 bits; // the standard fixes its sequence
        return MatrixXd(MatrixXd::NullaryExpr(
            2 * widest_context, probes, [&bits] { return bits() % 2 == 0 ? 1.0 : -1.0; }));
    }();
    const auto noise = white.topRows(values.size());
    const MatrixXd response = factor.solve(noise);
    const double residual = probes * factor.solve(values).squaredNorm();
    return {residual * least_ridge / noise.cwiseProduct(response).sum(),
            residual / response.squaredNorm()};
}

} // namespace

bool is_reliable_error(double rms, double amplitude)
{
    return crest * rms <= reliable_error * amplitude;
}

int repair_context(double bt)
{
    return std::clamp<int>(std::lround(9.6 / (1 - std::min(bt, 0.9))), 16, widest_context);
}

gap_estimate estimate_gap(const std::vector<double>& times, const std::vector<double>& values,
                          int run, double bt, double amplitude)
{
    const auto count = static_cast<Eigen::Index>(times.size());
    const ArrayXd known = Eigen::Map<const ArrayXd>(times.data(), count);
    const VectorXd samples = Eigen::Map<const VectorXd>(values.data(), count);
    const double power = samples.squaredNorm() / static_cast<double>(count);
    if (power == 0) {
        return {std::vector<double>(run), 0, true};
    }

    const MatrixXd gram = correlation(known, known, bt);
    const auto identity = MatrixXd::Identity(count, count);
    Eigen::LLT<MatrixXd> factor(gram + least_ridge * identity);
    if (factor.info() != Eigen::Success) {
        return {};
    }
    const noise_bounds noise = measure_noise(factor, samples);
    const double ridge = std::max(noise.low / power, least_ridge);
    if (ridge > least_ridge) {
        factor.compute(gram + ridge * identity);
    }

    const MatrixXd towards = correlation(known, ArrayXd::LinSpaced(run, 0, run - 1), bt);
    const MatrixXd weights = factor.solve(towards);
    gap_estimate estimate{{}, 0, true, std::sqrt(noise.high)};
    for (int i = 0; i < run; i++) {
        const double gain = weights.col(i).squaredNorm();
        const double unexplained = 1 - weights.col(i).dot(towards.col(i)) - ridge * gain;
        const double error = std::sqrt(power * std::max(unexplained, 0.0) + noise.high * gain);
        estimate.values.push_back(weights.col(i).dot(samples));
        estimate.error = std::max(estimate.error, error);
        estimate.reliable =
            estimate.reliable && (is_reliable_error(error, amplitude) ||
                                  error <= reliable_noise_gain * std::sqrt(noise.low));
    }
    return estimate;
}

std::vector<double> estimate_from_noisy(const std::vector<double>& times,
                                        const std::vector<double>& values,
                                        const std::vector<double>& noise,
                                        const std::vector<double>& wanted, double bt)
{
    const auto array = [](const std::vector<double>& items) -> ArrayXd {
        return Eigen::Map<const ArrayXd>(items.data(), static_cast<Eigen::Index>(items.size()));
    };
    const double power = std::max(array(values).square().mean(), 1e-300);
    MatrixXd gram = correlation(array(times), array(times), bt);
    gram.diagonal().array() += array(noise) / power + least_ridge;
    const Eigen::LLT<MatrixXd> factor(gram);
    if (factor.info() != Eigen::Success) {
        return {};
    }
    const VectorXd found =
        correlation(array(wanted), array(times), bt) * factor.solve(array(values).matrix());
    return {found.begin(), found.end()};
}

} // namespace gr::sinecross::dsp
