// SPDX-License-Identifier: GPL-3.0-or-later
#include "lagrange_window.h"

#include "dsp/base/chebyshev.h"

#include <algorithm>
#include <cmath>

namespace gr::sinecross::dsp
{
namespace
{

//! sinc(sqrt(square)), continued to negative arguments by eq. (32).
long double sinc_of_root(long double square)
{
    const long double angle = pi * std::sqrt(std::abs(square));
    if (angle == 0) {
        return 1;
    }
    return (square > 0 ? std::sin(angle) : std::sinh(angle)) / angle;
}

} // namespace

long double window_weight(long double t, long double reach, long double bt)
{
    const long double guard = (1 - bt) * (1 - bt);
    return sinc_of_root(guard * (t * t - reach * reach)) / sinc_of_root(-guard * reach * reach);
}

long double gamma_weight(long double t, int half_width, long double bt)
{
    // With t = m + d, both gamma functions recur down to Gamma(1 + d) Gamma(1 - d), which is
    // 1 / sinc(d). That is many times faster than tgamma() in this precision.
    const long double distance = std::abs(t);
    const int m = std::min(static_cast<int>(distance + 0.5L), half_width);
    const long double d = distance - m;
    long double weight = window_weight(t, half_width, bt) / sinc_of_root(d * d);
    for (int k = 1; k <= half_width; k++) {
        weight *= (k + d) * (k <= half_width - m ? k - d : k + m + d) / (k * k);
    }
    return weight;
}

} // namespace gr::sinecross::dsp
