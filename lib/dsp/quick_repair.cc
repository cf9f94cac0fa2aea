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

quick_repair::quick_repair(double bt)
    : d_bt(bt), d_narrow(3 * repair_context(bt) / 4 - 1, bt), d_wide(repair_context(bt) - 1, bt)
{
}

quick_repair& quick_repair::for_band(double bt)
{
    thread_local std::optional<quick_repair> latest;
    return latest && latest->d_bt == bt ? *latest : latest.emplace(bt);
}

std::optional<quick_repair::values>
quick_repair::estimate(const double* offsets, const double* samples, int run, double negligible)
{
    const auto imply = [&](guard_filter& filter, int tests) {
        const int width = filter.half_width();
        return filter.imply(offsets - width, samples - width, width - run / 2, run, tests);
    };
    const auto clean = imply(d_narrow, run + spare_tests);
    if (clean && clean->noise_gain * clean->noise <= negligible) {
        return clean->values;
    }
    if (!clean || run > 1) {
        return std::nullopt;
    }
    const auto noisy = imply(d_wide, guard_filter::most_tests);
    if (noisy && noisy->noise_gain <= most_noise_gain &&
        noisy->noise <= most_noise_ratio * clean->noise) {
        return noisy->values;
    }
    return std::nullopt;
}

} // namespace gr::sinecross::dsp
