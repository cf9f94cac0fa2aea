// SPDX-License-Identifier: GPL-3.0-or-later
#include "quick_repair.h"

#include "gap_repair.h"

namespace gr::sinecross::dsp
{
namespace
{

constexpr int spare_tests = 3; // to measure the noise by
constexpr double most_noise_gain = 3;
constexpr double most_noise_ratio = 6; // above it, the further tests show leakage, not noise

} // namespace

quick_repair::quick_repair(double bt) : d_bt(bt), d_filter(repair_context(bt) - 1, bt) {}

quick_repair& quick_repair::for_band(double bt)
{
    thread_local std::optional<quick_repair> latest;
    return latest && latest->d_bt == bt ? *latest : latest.emplace(bt);
}

std::optional<quick_repair::values>
quick_repair::estimate(const double* offsets, const double* samples, int run, double negligible)
{
    d_filter.weigh(offsets - reach());
    const auto imply = [&](int tests) {
        return d_filter.imply(samples - reach(), reach() - run / 2, run, tests);
    };
    const auto clean = imply(run + spare_tests);
    if (clean && clean->noise_gain * clean->noise <= negligible) {
        return clean->values;
    }
    if (!clean || run > 1) {
        return std::nullopt;
    }
    const auto noisy = imply(guard_filter::most_tests);
    if (noisy && noisy->noise_gain <= most_noise_gain &&
        noisy->noise <= most_noise_ratio * clean->noise) {
        return noisy->values;
    }
    return std::nullopt;
}

} // namespace gr::sinecross::dsp
