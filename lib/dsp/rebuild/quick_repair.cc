// SPDX-License-Identifier: GPL-3.0-or-later
#include "quick_repair.h"

#include "gap_repair.h"

namespace gr::sinecross::dsp
{
namespace
{

constexpr int spare_tests = 3; // to measure the noise by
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

std::optional<quick_repair::result> quick_repair::estimate(const double* offsets,
                                                           const double* samples, int run,
                                                           double negligible, double amplitude)
{
    d_filter.weigh(offsets - reach());
    const auto imply = [&](int tests) {
        return d_filter.imply(samples - reach(), reach() - run / 2, run, tests);
    };
    const auto clean = imply(run + spare_tests);
    if (!clean) {
        return std::nullopt;
    }
    const auto error_of = [](const guard_filter::implied& each) {
        return each.noise_gain * each.noise;
    };
    if (error_of(*clean) <= negligible) {
        return result{clean->values, true, true};
    }
    const auto noisy = imply(guard_filter::most_tests);
    const bool shows_noise = noisy && noisy->noise <= most_noise_ratio * clean->noise;
    if (shows_noise && noisy->noise_gain <= most_noise_gain &&
        (run == 1 || noisy->noise < most_noise * amplitude)) {
        return result{noisy->values, true, true};
    }
    const guard_filter::implied& best = shows_noise ? *noisy : *clean;
    if (!(error_of(best) < useless_error * amplitude)) {
        return std::nullopt;
    }
    // So few tests may show a third of the noise that there is.
    return result{best.values, is_reliable_error(3 * error_of(best), amplitude), false};
}

} // namespace gr::sinecross::dsp
