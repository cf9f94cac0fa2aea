// SPDX-License-Identifier: GPL-3.0-or-later
#include "guard_monitor.h"

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/edges/monitor/guard_monitor.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::sinecross::dsp::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

//! The filter's largest output in each 16 samples, or infinity if one is NaN.
void find_peaks(const float* grid, const std::vector<float>& taps, int64_t hops, float* peaks)
{
    const hn::CappedTag<float, 16> d;
    const auto reach = static_cast<int64_t>(taps.size());
    for (int64_t hop = 0; hop < hops; hop++) {
        auto peak = hn::Zero(d);
        for (size_t lane = 0; lane < 16; lane += hn::Lanes(d)) {
            const float* middle = grid + 16 * hop + lane;
            auto sum = hn::LoadU(d, middle) * hn::Set(d, taps[0]);
            for (int64_t k = 1; k < reach; k++) {
                sum = hn::MulAdd(hn::LoadU(d, middle + k) + hn::LoadU(d, middle - k),
                                 hn::Set(d, taps[k]), sum);
            }
            peak = hn::Max(peak, hn::IfThenElse(hn::IsNaN(sum), hn::Inf(d), hn::Abs(sum)));
        }
        peaks[hop] = hn::GetLane(hn::MaxOfLanes(d, peak));
    }
}

} // namespace gr::sinecross::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sinecross::dsp
{
namespace
{

HWY_EXPORT(find_peaks);

// Limits of BT. A narrower band is monitored as if it had the lower limit. Above the upper one,
// the guard band is too narrow to monitor.
constexpr double narrowest = 0.5;
constexpr double widest = 0.91;

constexpr int64_t check_interval = 256; // crossings, while the filter sees nothing
constexpr int hops_to_recover = 3;

// Outliers must explain all but this share of a window's power. Signal that leaks past a filter
// comes close to an outlier too, and leaving a good edge out would do harm.
constexpr double outlier_share = 1.0 / 256;
constexpr int64_t first_hops = 10; // from which the usual level is learnt before any is judged

int half_width_for(double depth, double bt)
{
    return guard_filter::half_width_for(depth, std::clamp(bt, narrowest, widest));
}

} // namespace

guard_monitor::guard_monitor(double bt, double max_offset, double amplitude, double resolution,
                             int64_t first, bool marks_back)
    : offsets(first - sample_queue<float>::slack), values(offsets.begin()),
      d_amplitude(amplitude), d_enabled(bt <= widest),
      d_kernel(half_width_for(3, bt), std::max(bt, narrowest), max_offset),
      d_tests(half_width_for(11, bt), std::max(bt, narrowest)), d_level(resolution),
      d_first(first), d_marks_back(marks_back), d_next(first), d_next_check(first),
      d_zeros(2 * batch), d_grid(2 * batch), d_peaks(batch / hop),
      d_window_offsets(d_tests.size()), d_window_values(d_tests.padded_size())
{
    offsets.append(first - offsets.begin(), NAN);
    values.append(first - values.begin(), NAN);
    // A cosh window at half the rate, whose main lobe is the guard band.
    const int width = d_kernel.half_width();
    double energy = 0;
    for (int k = 0; k <= width; k++) {
        const double tap = std::cosh(3 * M_PI * std::sqrt(1 - std::pow(1.0 * k / width, 2)));
        d_taps.push_back(static_cast<float>(k % 2 == 0 ? tap : -tap));
        energy += (k == 0 ? 1 : 2) * tap * tap;
    }
    for (float& tap : d_taps) {
        tap /= static_cast<float>(std::sqrt(energy));
    }
}

//! After a loud window that was put down to outliers or to distortion, each hop waits for the
//! next in any case, since that window may have been the start of damage.
int64_t guard_monitor::final_end() const
{
    const bool waits = d_marks_back || d_next <= d_wary_end;
    return std::max(waits ? d_next - hop : d_next, d_first);
}

void guard_monitor::drop_before(int64_t index)
{
    offsets.drop_before(std::min(index, d_next - d_tests.size()));
    values.drop_before(offsets.begin());
}

void guard_monitor::filter(int64_t count)
{
    const int64_t width = d_kernel.half_width();
    d_kernel.evaluate_evenly({offsets.at(d_next - width), values.at(d_next - width)}, 1,
                             d_zeros.data(), count + 2 * width, d_grid.data());
    HWY_DYNAMIC_DISPATCH(find_peaks)(&d_grid[width], d_taps, count / hop, d_peaks.data());
}

int64_t guard_monitor::run(index_spans& doubtful)
{
    d_outliers.clear();
    d_rises.clear();
    if (d_enabled && !d_has_begun) {
        if (values.end() < d_first + (first_hops + 1) * hop + d_tests.half_width()) {
            return d_first;
        }
        learn_first_windows();
    }
    while (d_enabled && values.end() - d_next - filter_reach() >= hop) {
        const int64_t hops = std::min(values.end() - d_next - filter_reach(), batch) / hop;
        filter(hops * hop);
        double trigger = trigger_level();
        // After an outlier, the filter's output is no longer that of the values.
        for (size_t i = 0, known = d_outliers.size();
             i < static_cast<size_t>(hops) && known == d_outliers.size(); i++, d_next += hop) {
            if (d_peaks[i] < trigger && d_alarm == 0 && d_next < d_next_check) {
                continue;
            }
            if (d_next + hop / 2 + d_tests.half_width() >= values.end()) {
                return final_end();
            }
            const int64_t begin = final_end();
            if (const auto healthy = is_healthy()) {
                d_alarm = *healthy ? std::max(d_alarm - 1, 0) : hops_to_recover;
                d_next_check = d_next + (d_level.is_known() ? check_interval : 0);
                trigger = trigger_level();
                note_level(begin);
            }
            if (d_alarm > 0) {
                doubtful.add({begin, d_next + hop});
            }
        }
    }
    d_next = d_enabled ? d_next : values.end();
    return final_end();
}

void guard_monitor::note_level(int64_t index)
{
    constexpr double far_higher = 16;
    constexpr double float_noise = 1e-13;
    const double power = std::max(d_level.power(), float_noise);
    const bool has_risen = power > far_higher * d_least_power;
    if (has_risen) {
        d_rises.push_back(index);
    }
    d_least_power = has_risen ? power : std::min(d_least_power, power);
}

void guard_monitor::learn_first_windows()
{
    std::vector<usual_level::window> windows;
    for (int64_t i = 1; i <= first_hops; i++) {
        if (const auto found = test_window(d_first + i * hop)) {
            windows.push_back(found->summary);
        }
    }
    d_level.start_from(windows);
    d_has_begun = true;
}

//! Of the hop at d_next; nothing if too many edges are missing around it.
std::optional<bool> guard_monitor::is_healthy()
{
    const auto found = test_window(d_next);
    if (!found) {
        return std::nullopt;
    }
    const double power = found->summary.power;
    if (power > d_level.limit() && d_alarm == 0) {
        d_wary_end = d_next + hops_to_recover * hop;
        if (leave_out_outliers(window_start(d_next), found->tests, found->residual.data(),
                               power)) {
            return true;
        }
    }
    return d_level.judge(found->summary);
}

std::optional<guard_monitor::tested_window> guard_monitor::test_window(int64_t hop_start)
{
    const int64_t first = window_start(hop_start);
    const float* value = values.at(first);
    usual_level::window now{hop_start, 0, INFINITY, -INFINITY, 0};
    int tests = most_tests;
    for (int k = 0; k < d_tests.size(); k++) {
        const bool absent = std::isnan(value[k]);
        if (absent && --tests < 2) {
            return std::nullopt;
        }
        const double own = d_window_values[k] = absent ? 0 : value[k] / d_amplitude;
        d_window_offsets[k] = absent ? NAN : *offsets.at(first + k);
        if (k > 0 && !absent && !std::isnan(value[k - 1])) {
            now.low = std::min(now.low, own);
            now.high = std::max(now.high, own);
            now.slope += (own - d_window_values[k - 1]) * (own - d_window_values[k - 1]);
        }
    }
    now.slope = std::sqrt(now.slope / d_tests.size());
    std::array<double, most_tests> residual{};
    d_tests.weigh(d_window_offsets.data());
    d_tests.make_tests(tests);
    d_tests.run_tests(d_window_values.data(), residual.data());
    for (const double each : residual) {
        now.power += each * each / tests;
    }
    if (!std::isfinite(now.power)) {
        return std::nullopt;
    }
    return tested_window{now, tests, residual};
}

//! Least squares over every edge of the window, and then over every pair.
bool guard_monitor::leave_out_outliers(int64_t first, int tests, const double* residual,
                                       double power)
{
    const auto overlap = [&](int j, int k) {
        double sum = 0;
        for (int test = 0; test < tests; test++) {
            sum += d_tests.weight(test, j) * (k < 0 ? residual[test] : d_tests.weight(test, k));
        }
        return sum;
    };
    std::vector<double> norms;
    std::vector<double> projections;
    for (int j = 0; j < d_tests.size(); j++) {
        norms.push_back(overlap(j, j));
        projections.push_back(overlap(j, -1));
    }
    for (int count = 1; count <= 2 && count + 3 <= tests; count++) {
        double most = 0; // of the residual's energy that is explained
        std::array<int, 2> found{};
        for (int j = 0; j < d_tests.size(); j++) {
            for (int k = j + count - 1; k < (count == 1 ? j + 1 : d_tests.size()); k++) {
                const double share = count == 1 ? 0 : overlap(j, k) / norms[j];
                const double own = projections[k] - share * projections[j];
                const double energy =
                    own * own / (norms[k] - share * share * norms[j]) +
                    (count == 1 ? 0 : projections[j] * projections[j] / norms[j]);
                if (energy > most && energy < 1.001 * tests * power) {
                    most = energy;
                    found = {j, k};
                }
            }
        }
        const double left = (tests * power - most) / (tests - count);
        if (left < std::min(d_level.limit() / 4, outlier_share * power)) {
            // One farther ahead is for the next hop, which sees it better.
            for (const int64_t index : {first + found[0], first + found[1]}) {
                if (index >= d_next && index < d_next + hop + 2 &&
                    !std::isnan(*values.at(index))) {
                    *values.at(index) = NAN;
                    d_outliers.push_back(index);
                }
            }
            return true;
        }
    }
    return false;
}

} // namespace gr::sinecross::dsp
#endif
