// SPDX-License-Identifier: GPL-3.0-or-later
#include "lagrange_window.h"

#include "dsp/base/chebyshev.h"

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
    const long double p = half_width;
    const long double window = window_weight(t, p, bt);
    const long double factorial = std::tgamma(p + 1);
    return window * (std::tgamma(p + 1 + t) / factorial) * (std::tgamma(p + 1 - t) / factorial);
}

} // namespace gr::sinecross::dsp
