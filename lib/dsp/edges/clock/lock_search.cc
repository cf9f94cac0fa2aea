// SPDX-License-Identifier: GPL-3.0-or-later
#include "lock_search.h"

#include <algorithm>
#include <cmath>
#include <complex>

namespace gr::sinecross::dsp
{

namespace
{

//! Offsets hold nothing below (1 - BT) / 2 cycles per crossing, so this averages them out.
size_t smoothing_length(double bt, size_t count)
{
    return std::min(static_cast<size_t>(std::min(4 / (1 - bt), 200.0)), count / 4) | 1;
}

//! Under a Hann window, wherever that fits.
std::vector<double> smoothed(const std::vector<double>& values, size_t length)
{
    std::vector<double> means(values.size() - length + 1);
    const auto period = static_cast<double>(length + 1);
    for (size_t tap = 0; tap < length; tap++) {
        const double weight =
            (1 - std::cos(2 * M_PI * static_cast<double>(tap + 1) / period)) / period;
        for (size_t i = 0; i < means.size(); i++) {
            means[i] += weight * values[i + tap];
        }
    }
    return means;
}

} // namespace

std::vector<double> times_of(const std::vector<cluster>& clusters, const edge_timing& timing)
{
    std::vector<double> times;
    double elapsed = 0;
    tick previous = clusters.front().time;
    for (const cluster& each : clusters) {
        times.push_back((elapsed + timing.since(previous, each)) / timing.period);
        elapsed += ticks_between(previous, each.time);
        previous = each.time;
    }
    return times;
}

double rough_rate(const std::vector<cluster>& crossings, const edge_timing& timing)
{
    const auto rises = [](const cluster& each) { return each.rising; };
    const bool both_levels = timing.has_levels &&
                             std::any_of(crossings.begin(), crossings.end(), rises) &&
                             !std::all_of(crossings.begin(), crossings.end(), rises);
    std::vector<double> counted{0};
    for (size_t i = 1; i < crossings.size(); i++) {
        const bool one_missed = both_levels && crossings[i].rising == crossings[i - 1].rising;
        counted.push_back(counted.back() + (one_missed ? 2 : 1));
    }
    const std::vector<double> times = times_of(crossings, timing);
    const size_t lag = 2 * smoothing_length(timing.bt, times.size());
    std::vector<double> periods;
    for (size_t i = lag; i < times.size(); i++) {
        periods.push_back((times[i] - times[i - lag]) / (counted[i] - counted[i - lag]));
    }
    periods = smoothed(periods, smoothing_length(timing.bt, periods.size()));
    // Missed edges only ever lengthen a period.
    std::sort(periods.begin(), periods.end());
    return 1 / periods[periods.size() / 4];
}

bool is_worth_a_search(const std::vector<cluster>& crossings, const edge_timing& timing)
{
    if (crossings.size() < fewest_edges) {
        return false;
    }
    const auto count = static_cast<double>(crossings.size());
    const double span = times_of(crossings, timing).back();
    return span >= 0.7 * count && span <= 2.2 * count;
}

std::optional<phase_curve> strongest_line(const std::vector<cluster>& crossings,
                                          const edge_timing& timing)
{
    std::vector<double> times = times_of(crossings, timing);
    const auto count = static_cast<double>(times.size());
    const double span = times.back();

    // The comparator's output has a line at the reference's frequency, which a missed edge only
    // weakens. Without levels, the mean times of neighbours have one at the crossing rate.
    const double cycle = timing.has_levels ? 2 : 1;
    if (!timing.has_levels) {
        times = smoothed(times, smoothing_length(timing.bt, times.size()));
    }
    const auto line_at = [&](double rate) {
        std::complex<double> sum;
        for (size_t i = 0; i < times.size(); i++) {
            const double rising = timing.has_levels && crossings[i].rising ? 1 : 0;
            sum += std::polar(1.0, 2 * M_PI * (times[i] * rate - rising) / cycle);
        }
        return sum / static_cast<double>(times.size());
    };
    const double tolerance = rate_tolerance + 4 / (count * count);
    double rate = 1;
    double step = cycle / (4 * span);
    for (int reach = static_cast<int>(tolerance / step) + 2; step * span > 1e-3;
         reach = 3, step /= 4) {
        const double centre = rate;
        double strongest = 0;
        for (int i = -reach; i <= reach; i++) {
            const double strength = std::norm(line_at(centre + i * step));
            if (strength > strongest) {
                strongest = strength;
                rate = centre + i * step;
            }
        }
    }
    const std::complex<double> found = line_at(rate);
    const phase_curve line{crossings.front().time,
                           0,
                           {-cycle * std::arg(found) / (2 * M_PI), rate / timing.period, 0, 0}};
    const bool coherent = timing.has_levels || std::abs(found) > 0.5;
    if (std::abs(rate - 1) > tolerance || !coherent) {
        return std::nullopt;
    }
    return line;
}

bool most_fit(const std::vector<cluster>& crossings, const phase_curve& line,
              const edge_timing& timing)
{
    std::array<size_t, 2> fitting{};
    int64_t previous = -2;
    for (const cluster& each : crossings) {
        const double position = line.position(timing.since(line.anchor, each));
        const int64_t index = crossing_at(position, each.rising, timing.has_levels);
        if (index > previous &&
            std::abs(position - static_cast<double>(index)) < widest_offset) {
            fitting[index & 1]++;
        }
        previous = index;
    }
    return fitting[0] + fitting[1] >= crossings.size() * 7 / 8 &&
           std::min(fitting[0], fitting[1]) >= crossings.size() / 4;
}

} // namespace gr::sinecross::dsp
