// SPDX-License-Identifier: GPL-3.0-or-later
#include "usual_level.h"

#include "dsp/base/quantile.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::sinecross::dsp
{

namespace
{

constexpr double headroom = 16;        // over the peak of the usual power
constexpr double first_headroom = 256; // over the lower quartile of a stream's first windows

constexpr double least_damage_rms = 5e-4; // anything smaller is harmless
constexpr double most_learnt_rms = 7e-4;  // noise that rises may become usual up to this
constexpr double max_healthy_rms = 0.03;  // no working converter leaves more

constexpr double coarsest_timer = 0.015; // the RMS that its rounding is taken to leave
constexpr double exact = 1e-5;           // RMS, in the guard band and from edge to edge

constexpr double worst_distortion = 0.12; // of a signal's new excursion
constexpr double clear_growth = 1.1;

// Time constants, in crossings.
constexpr double decay_time = 4096;
constexpr double familiar_time = 1024;

} // namespace

usual_level::usual_level(double resolution)
    : d_floor(std::pow(std::max(least_damage_rms, 4 * resolution), 2)),
      d_knows_timer(resolution > 0)
{
}

double usual_level::limit() const
{
    const double least =
        d_awaits_rounding && !is_known() ? coarsest_timer * coarsest_timer : d_floor;
    return std::max(headroom * d_usual.power, least);
}

//! The distortion that is excused because the signal has grown beyond its recent range or
//! slope. It is the power that smaller signals left, scaled with the square of the growth.
double usual_level::most_distortion(const window& now, double least_growth) const
{
    const auto allowed = [&](double novelty, double size, double known) {
        const double growth = std::max(size / (known + exact), 1.0);
        const double rms =
            std::min(worst_distortion * novelty,
                     std::sqrt(headroom * (d_known.power + exact * exact)) * growth * growth);
        return growth >= least_growth && rms > 0 ? rms * rms : 0;
    };
    const double range =
        std::max(now.high, d_extremes.high) - std::min(now.low, d_extremes.low);
    return std::max(
        allowed(std::max(now.high - d_usual.high, d_usual.low - now.low), range, d_known.range),
        allowed(now.slope - d_usual.slope, now.slope, d_known.slope));
}

void usual_level::start_from(const std::vector<window>& windows)
{
    if (windows.size() < first_windows) {
        return;
    }
    std::vector<double> powers(windows.size());
    std::transform(windows.begin(), windows.end(), powers.begin(),
                   [](const window& each) { return each.power; });
    const double most = std::max(first_headroom * quantile(powers, 0.25), d_floor);
    for (const window& each : windows) {
        if (each.power <= most) {
            d_windows = std::min(d_windows, first_windows - 1);
            judge(each);
        }
    }
    d_windows = d_windows > 0 ? first_windows : 0;
    d_usual.index = windows.front().index;
}

bool usual_level::judge(const window& now)
{
    const double most = max_healthy_rms * max_healthy_rms;
    if (!is_known()) {
        if (now.power > std::max(headroom * most, d_floor)) {
            return false;
        }
        // On an exact level, a timer in step with the reference has not shown its rounding yet.
        if (!d_knows_timer && now.power < exact * exact && now.slope < exact) {
            d_awaits_rounding = true;
            return true;
        }
        const window& was = d_windows++ == 0 ? now : d_usual;
        d_usual = {now.index, std::min(std::max(was.power, now.power), most),
                   std::min(was.low, now.low), std::max(was.high, now.high),
                   std::max(was.slope, now.slope)};
        d_ceiling = std::min(headroom * d_usual.power, most);
        d_extremes = d_usual;
        d_known = {d_usual.power, d_usual.high - d_usual.low, d_usual.slope};
        return true;
    }
    const auto elapsed =
        static_cast<double>(now.index - std::exchange(d_usual.index, now.index));
    const double decay = std::exp(-std::min(elapsed, 512.0) / decay_time); // gaps teach nothing
    const double distortion = most_distortion(now, 1);
    if (now.power > std::max(limit(), distortion)) {
        d_usual.power = std::max(d_usual.power,
                                 std::min(std::max(d_usual.power, d_floor / headroom) / decay,
                                          most_learnt_rms * most_learnt_rms));
        return false;
    }
    const double excused =
        now.power < distortion ? std::min(distortion, headroom * now.power) : 0;
    d_ceiling = std::min({std::max(d_ceiling, excused),
                          4 * headroom * std::max(d_usual.power, now.power), most});
    d_usual.power = std::min(std::max(d_usual.power * decay, now.power),
                             std::max(d_ceiling, most_learnt_rms * most_learnt_rms));
    const double familiarity = std::pow(decay, decay_time / familiar_time);
    const auto follow = [&](double& usual, double seen, bool outwards) {
        usual = seen + (usual - seen) * (outwards ? familiarity : decay);
    };
    // Only a larger signal may raise the known power. Otherwise slowly growing damage would be
    // accepted as distortion.
    if (now.power > d_known.power && now.power < most_distortion(now, clear_growth)) {
        follow(d_known.power, d_usual.power, true);
    }
    d_extremes = {0, 0, std::min(d_extremes.low, now.low), std::max(d_extremes.high, now.high),
                  std::max(d_extremes.slope, now.slope)};
    follow(d_known.range, d_extremes.high - d_extremes.low, true);
    follow(d_known.slope, d_extremes.slope, true);
    follow(d_usual.low, now.low, now.low < d_usual.low);
    follow(d_usual.high, now.high, now.high > d_usual.high);
    follow(d_usual.slope, now.slope, now.slope > d_usual.slope);
    return true;
}

} // namespace gr::sinecross::dsp
