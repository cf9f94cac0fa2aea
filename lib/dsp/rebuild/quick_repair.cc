// SPDX-License-Identifier: GPL-3.0-or-later
#include "quick_repair.h"

#include "dsp/base/r_factor.h"
#include "gap_repair.h"

namespace gr::sinecross::dsp
{
namespace
{

constexpr int spare_tests = 3; // to measure the noise by
constexpr int most_tests = 9;
constexpr double most_noise_gain = 3;
constexpr double most_noise = 1e-3; // of the amplitude; more is no timer's, but a spoilt signal
constexpr double useless_error = 0.1;  // of the amplitude; holding the last value does as well
constexpr double most_noise_ratio = 6; // above it, the further tests show leakage, not noise

} // namespace

quick_repair::quick_repair(double bt) : d_bt(bt), d_filter(repair_context(bt) - 1, bt) {}

quick_repair& quick_repair::for_band(double bt)
{
    thread_local std::optional<quick_repair> latest;
    return latest && latest->d_bt == bt ? *latest : latest.emplace(bt);
}

//! Least squares over the tests. More of them lower the noise gain, and leak more.
quick_repair::implied quick_repair::imply(const double* samples, int run, int tests)
{
    d_filter.make_tests(tests);
    auto system = Eigen::Matrix<double, most_tests + 1, longest_run + 1>::Zero().eval();
    d_filter.run_tests(samples, system.col(run).data());
    for (int i = 0; i < run; i++) {
        for (int test = 0; test < tests; test++) {
            system(test, i) = -d_filter.weight(test, reach() - run / 2 + i);
        }
    }
    const auto r = r_factor(system, run + 1);
    implied found{{}, 0, r(run, run) / std::sqrt(tests - run)};
    Eigen::Matrix<double, longest_run + 1, longest_run + 1> inverse;
    for (int i = run - 1; i >= 0; i--) {
        inverse.col(i).setUnit(i);
        for (int j = i + 1; j < run; j++) {
            inverse.col(i) -= r(i, j) * inverse.col(j);
        }
        inverse.col(i) *= 1 / r(i, i);
        found.values[i] = inverse.col(i).dot(r.col(run));
        found.noise_gain =
            std::max(found.noise_gain, std::sqrt(std::abs(inverse.col(i).squaredNorm() - 1)));
    }
    return found;
}

std::optional<quick_repair::result> quick_repair::estimate(const double* offsets,
                                                           const double* samples, int run,
                                                           double negligible, double amplitude)
{
    d_filter.weigh(offsets);
    const implied clean = imply(samples, run, run + spare_tests);
    if (clean.error() <= negligible) {
        return result{clean.values, clean.error(), true, true};
    }
    const implied noisy = imply(samples, run, most_tests);
    const bool shows_noise = noisy.noise <= most_noise_ratio * clean.noise;
    if (shows_noise && noisy.noise_gain <= most_noise_gain &&
        (run == 1 || noisy.noise < most_noise * amplitude)) {
        return result{noisy.values, noisy.error(), true, true};
    }
    const implied& best = shows_noise ? noisy : clean;
    if (!(best.error() < useless_error * amplitude)) {
        return std::nullopt;
    }
    // So few tests may show a third of the noise that there is.
    const double error = 3 * best.error();
    return result{best.values, error, is_reliable_error(error, amplitude), false};
}

} // namespace gr::sinecross::dsp
