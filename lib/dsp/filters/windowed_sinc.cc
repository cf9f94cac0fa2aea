// SPDX-License-Identifier: GPL-3.0-or-later
#include "windowed_sinc.h"

#include <boost/math/special_functions/bessel.hpp> // not every standard library has it

#include <algorithm>
#include <cmath>

namespace gr::sinecross::dsp
{

windowed_sinc windowed_sinc::design(double pass, double stop, double attenuation_db)
{
    // Kaiser's formulas. The cap only keeps the conversion defined; callers set lower limits.
    const double length = (attenuation_db - 7.95) / (14.36 * (stop - pass));
    const auto reach = static_cast<int64_t>(std::min(std::ceil(length / 2) + 1, 1e15));
    return {(pass + stop) / 2, reach, 0.1102 * (attenuation_db - 8.7)};
}

double windowed_sinc::operator()(double t) const
{
    const double along = t / static_cast<double>(reach);
    if (std::abs(along) >= 1) {
        return 0;
    }
    const double window = boost::math::cyl_bessel_i(0, beta * std::sqrt(1 - along * along)) /
                          boost::math::cyl_bessel_i(0, beta);
    return window * (t == 0 ? 2 * cutoff : std::sin(2 * M_PI * cutoff * t) / (M_PI * t));
}

} // namespace gr::sinecross::dsp
