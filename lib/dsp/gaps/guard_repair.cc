// SPDX-License-Identifier: GPL-3.0-or-later
#include "guard_repair.h"

#include "dsp/base/limits.h"
#include "dsp/base/r_factor.h"
#include "dsp/base/sample_queue.h"
#include "dsp/filters/guard_filter.h"

#include <optional>

namespace gr::sinecross::dsp
{
namespace
{

constexpr int spare_tests = 3; // to measure the noise by
constexpr int most_tests = 9;
constexpr double most_noise_ratio = 6; // above it, the further tests show leakage, not noise
constexpr double least_noise = 1e-6;   // of the amplitude; less may be leakage too
constexpr double noise_margin = 4;     // so few tests may show this much too little noise

struct implied {
    std::array<double, longest_guarded_run> values;
    double noise_gain; //!< in RMS, of the worst
    double noise;      //!< RMS of what is left in the guard band

    double error() const { return noise_gain * noise; }
};

//! This thread's own, since making one takes as long as a thousand repairs.
guard_filter& filter_for(double bt)
{
    thread_local std::optional<std::pair<double, guard_filter>> latest;
    if (!latest || latest->first != bt) {
        latest.emplace(bt, guard_filter(repair_context(bt) - 1, bt));
    }
    return latest->second;
}

//! Least squares over the tests. More of them lower the noise gain, and leak more.
implied imply(guard_filter& filter, const double* samples, int run, int tests)
{
    filter.make_tests(tests);
    auto system = Eigen::Matrix<double, most_tests + 1, longest_guarded_run + 1>::Zero().eval();
    filter.run_tests(samples, system.col(run).data());
    for (int i = 0; i < run; i++) {
        for (int test = 0; test < tests; test++) {
            system(test, i) = -filter.weight(test, filter.half_width() - run / 2 + i);
        }
    }
    const auto r = r_factor(system, run + 1);
    implied found{{}, 0, r(run, run) / std::sqrt(tests - run)};
    Eigen::Matrix<double, longest_guarded_run + 1, longest_guarded_run + 1> inverse;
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

} // namespace

template <class F>
bool estimate_by_guard_filter(const gap_window<F>& window, int run, gap_estimate& found)
{
    // Of the amplitude: below what the kernel, or float32 offsets, leave anyway.
    constexpr double negligible = std::is_same_v<F, float> ? 2e-7 : 2e-8;
    guard_filter& filter = filter_for(window.bt);
    const int first = run / 2 - filter.half_width();
    std::array<double, 2 * max_half_width + 1> offsets;
    std::array<double, 2 * max_half_width + max_lanes> samples;
    std::copy_n(window.offsets + first, filter.size(), offsets.begin());
    std::fill_n(std::copy_n(window.values + first, filter.size(), samples.begin()), max_lanes,
                0);
    int absent = 0;
    const int end = first + filter.size();
    for (int64_t k = next_gap(window.slots, first, end); k < end;
         k = next_gap(window.slots, k + 1, end)) {
        if (window.slots[k] > slot::overload) {
            return false;
        }
        offsets[k - first] = k >= 0 && k < run ? 0 : NAN;
        samples[k - first] = 0;
        absent++;
    }
    filter.weigh(offsets.data());
    implied best = imply(filter, samples.data(), run, run + spare_tests);
    bool shows_noise = best.error() <= negligible * window.amplitude;
    if (!shows_noise) {
        const implied noisy = imply(filter, samples.data(), run, most_tests);
        shows_noise = noisy.noise <= most_noise_ratio * best.noise;
        best = shows_noise ? noisy : best;
        shows_noise = shows_noise && best.noise > least_noise * window.amplitude;
    }
    // With half the redundancy gone, the tests can hide a large error.
    const bool is_crowded = absent > filter.half_width() * (1 - window.bt);
    const double error = noise_margin * best.error();
    if (!(error < (is_crowded ? negligible : 0.3) * window.amplitude)) {
        return false;
    }
    found.tolerance =
        tolerance_for(window.amplitude, shows_noise ? noise_margin * best.noise : 0);
    const auto agrees = [within = best.error()](double estimate, double plain) {
        return std::abs(estimate - plain) < within;
    };
    // On a slow signal, the plain fill is as right as a noisy estimate can tell.
    if (error <= found.tolerance ||
        !std::equal(best.values.begin(), best.values.begin() + run, window.values, agrees)) {
        std::copy_n(best.values.begin(), run, found.values.begin());
        found.is_on_grid = true;
    }
    std::fill_n(found.errors.begin(), run, error);
    return shows_noise;
}

template bool estimate_by_guard_filter(const gap_window<float>&, int, gap_estimate&);
template bool estimate_by_guard_filter(const gap_window<double>&, int, gap_estimate&);

} // namespace gr::sinecross::dsp
