// SPDX-License-Identifier: GPL-3.0-or-later
#include "product_factors.h"

#include "dsp/base/chebyshev.h"
#include "dsp/filters/lagrange_window.h"
#include "tap_weights.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace gr::sinecross::dsp
{

namespace
{

using real = long double;

template <class F>
real horner(const std::vector<F>& highest_first, real x)
{
    real sum = 0;
    for (const F each : highest_first) {
        sum = sum * x + each;
    }
    return sum;
}

//! With a \p step of 2, only the even powers.
template <class F>
std::vector<F> fitted(const chebyshev_series& series, double tolerance, int step = 1)
{
    const auto powers = series.powers(std::max(series.degree_for(tolerance) / step, 1) * step);
    std::vector<F> highest_first;
    for (auto power = static_cast<int>(powers.size()) - 1; power >= 0; power -= step) {
        highest_first.push_back(static_cast<F>(powers[power]));
    }
    return highest_first;
}

} // namespace

template <class F>
product_factors<F>::product_factors(int half_width, double bt, double reach)
{
    constexpr double rounding = std::numeric_limits<F>::epsilon();
    constexpr int nodes = sizeof(F) == 4 ? 16 : 32;
    const double decay = M_PI * (1 - bt) * half_width; // of the formula's error
    // A window that reaches a little past the last tap gains up to 8 dB.
    const double overhang = std::clamp(decay / 40, 0.15, 0.28);
    // The fits' errors add up over the taps, and must stay below the formula's own.
    const double tolerance =
        std::max(std::exp(-decay) / std::max(40.0, decay * decay / 2), rounding / 4);

    for (int p = 0; p <= half_width; p++) {
        const auto log_slope = [=](real x) { // of psi(x - p) / (x - p)
            return (window_weight(x - p, half_width + overhang, bt) - 1) / (x - p);
        };
        auto integral = fitted<real>({log_slope, nodes, reach}, 1e-19); // over x
        for (size_t i = 0; i < integral.size(); i++) {
            integral[i] /= static_cast<real>(integral.size() - i);
        }
        const auto factor = [&](real x) {
            const real growth = std::expm1(x * horner(integral, x));
            return p == 0 ? 1 + growth : growth / x - (1 + growth) / p;
        };
        taps.push_back(fitted<F>({factor, nodes, reach}, tolerance / reach, p == 0 ? 2 : 1));
    }

    const auto sinc = [](real u) { return std::sin(pi * u) / u; };
    // From the fitted factors, so that their errors cancel for a faint signal.
    const auto quotient = [&](real u) {
        real product = horner(taps[0], u * u);
        for (int p = 1; p <= half_width; p++) {
            product *= (1 + u * horner(taps[p], u)) * (1 - u * horner(taps[p], -u));
        }
        return sinc(u) / product;
    };
    sine = fitted<F>({sinc, nodes}, rounding / 2, 2);
    scale = fitted<F>({quotient, nodes}, rounding / 2, 2);
}

template struct product_factors<float>;
template struct product_factors<double>;

} // namespace gr::sinecross::dsp
