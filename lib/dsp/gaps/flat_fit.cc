// SPDX-License-Identifier: GPL-3.0-or-later
#include "flat_fit.h"

#include "dsp/base/cholesky.h"

#include <random>

namespace gr::sinecross::dsp
{
namespace
{

using Eigen::ArrayXd;
using Eigen::Index;

constexpr double least_ridge = 4e-15; // keeps the Cholesky factor clear of rounding
constexpr int probes = 7;

} // namespace

flat_fit fit_flat(const ArrayXd& times, const ArrayXd& values, const ArrayXd& noise,
                  const ArrayXd& wanted, double bt)
{
    const Index count = times.size();
    const double power = std::max(values.square().mean(), 1e-200);
    ArrayXd angles(count + wanted.size());
    angles << times * (M_PI * bt), wanted * (M_PI * bt);
    const ArrayXd sines = angles.sin();
    const ArrayXd cosines = angles.cos();

    // Below the samples' correlation lie the rows of the wanted times,
    // the values and the probes.
    cholesky_system system(count, wanted.size() + 1 + probes);
    ArrayXd column(angles.size());
    std::minstd_rand bits; // the standard fixes its sequence
    for (Index j = 0; j < count; j++) {
        const Index rest = angles.size() - j;
        column.tail(rest) = (sines.tail(rest) * cosines[j] - cosines.tail(rest) * sines[j]) /
                            (angles.tail(rest) - angles[j]);
        for (Index i = j; i < angles.size(); i++) { // that formula cancels for close times
            if (const double apart = angles[i] - angles[j]; std::abs(apart) < 1) {
                column[i] = apart == 0 ? 1 : std::sin(apart) / apart;
            }
        }
        column[j] += noise[j] / power + least_ridge;
        system.square().col(j).tail(count - j) = column.segment(j, count - j);
        system.sides().col(j) << column.tail(wanted.size()), values[j],
            ArrayXd::NullaryExpr(probes, [&bits] { return (bits() & 1024) == 0 ? 1.0 : -1.0; });
    }
    system.factor();

    // What lies beyond the band weighs far more in these sums than any signal does. The probes
    // are white noise of power 1, which gives the scale.
    const auto towards = system.sides().topRows(wanted.size());
    const auto seen = system.sides().row(wanted.size());
    const double white = system.sides().bottomRows(probes).squaredNorm() / probes;
    const double of_signal = power * static_cast<double>(count);
    return {towards * seen.transpose(),
            (power * (1 - towards.rowwise().squaredNorm().array()).max(least_ridge)).sqrt(),
            std::sqrt(std::max(seen.squaredNorm() - of_signal, 0.0) / white)};
}

flat_fit fit_flat(const ArrayXd& times, const ArrayXd& values, const ArrayXd& wanted, double bt)
{
    flat_fit found = fit_flat(times, values, ArrayXd::Zero(times.size()), wanted, bt);
    if (found.noise > 0) {
        const double noise = found.noise * found.noise;
        const flat_fit again =
            fit_flat(times, values, ArrayXd::Constant(times.size(), noise), wanted, bt);
        found.values = again.values;
        found.errors = again.errors;
    }
    return found;
}

} // namespace gr::sinecross::dsp
