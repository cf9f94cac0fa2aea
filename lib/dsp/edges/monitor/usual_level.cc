// SPDX-License-Identifier: GPL-3.0-or-later
#include "usual_level.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::sinecross::dsp
{

namespace
{

constexpr double headroom = 16; // over the peak of the usual power

// RMS levels. Below the first nothing is damage, the second may become usual in time, and the
// third is usual for no converter.
constexpr double harmless = 5e-4;
constexpr double tolerable = 7e-4;
constexpr double hopeless = 0.03;

constexpr double coarsest_timer = 0.015; // the RMS that its rounding is taken to leave
constexpr double exact = 1e-5;           // RMS, in the guard band and from edge to edge

constexpr double worst_distortion = 0.12; // of a signal's new excursion

// Time constants, in crossings.
constexpr double decay_time = 4096;
constexpr double familiar_time = 1024;

} // namespace

usual_level::usual_level(double resolution)
    : d_floor(std::pow(std::max(harmless, 4 * resolution), 2)), d_knows_timer(resolution > 0)
{
}

double usual_level::limit() const
{
    const double least =
        d_awaits_rounding && !is_known() ? coarsest_timer * coarsest_timer : d_floor;
    return std::max(headroom * d_usual.power, least);
}

bool usual_level::judge(const window& now)
{
    const double most = hopeless * hopeless;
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
        return true;
    }
    const auto elapsed =
        static_cast<double>(now.index - std::exchange(d_usual.index, now.index));
    const double decay = std::exp(-std::min(elapsed, 512.0) / decay_time); // gaps teach nothing
    const double novelty = std::max(
        {now.high - d_usual.high, d_usual.low - now.low, now.slope - d_usual.slope, 0.0});
    // A converter that has been clean on a moving signal will not distort one that is larger.
    const double impurity = (std::sqrt(d_usual.power) + 1e-6) / (d_usual.slope + 1e-6);
    const double distortion = novelty * std::min(worst_distortion, 20 * impurity);
    const bool is_explained = now.power < distortion * distortion;
    if (now.power > limit() && !is_explained) {
        d_usual.power = std::max(d_usual.power,
                                 std::min(std::max(d_usual.power, d_floor / headroom) / decay,
                                          tolerable * tolerable));
        return false;
    }
    d_ceiling = std::min({is_explained ? std::max(d_ceiling, headroom * now.power) : d_ceiling,
                          4 * headroom * std::max(d_usual.power, now.power), most});
    d_usual.power = std::min(std::max(d_usual.power * decay, now.power),
                             std::max(d_ceiling, tolerable * tolerable));
    const auto follow = [decay](double& usual, double seen, bool outwards) {
        usual = seen + (usual - seen) *
                           (outwards ? std::pow(decay, decay_time / familiar_time) : decay);
    };
    follow(d_usual.low, now.low, now.low < d_usual.low);
    follow(d_usual.high, now.high, now.high > d_usual.high);
    follow(d_usual.slope, now.slope, now.slope > d_usual.slope);
    return true;
}

} // namespace gr::sinecross::dsp
