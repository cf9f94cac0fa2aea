// SPDX-License-Identifier: GPL-3.0-or-later
#include "tap_weights.h"

#include "dsp/base/chebyshev.h"
#include "dsp/filters/lagrange_window.h"

#include <algorithm>
#include <cmath>
#include <type_traits>

namespace gr::sinecross::dsp
{

template <class F>
tap_weights<F>::tap_weights(int half_width, double bt, double max_offset)
    : half_width(half_width)
{
    constexpr bool single = std::is_same_v<F, float>;
    constexpr double tolerance = single ? 2e-7 : 1e-16;
    constexpr int nodes = single ? 16 : 36;

    std::vector<long double> products{1}; // of the scaled distances on the grid
    scales = scaled = {1};
    for (int j = 1; j <= 2 * half_width; j++) {
        const long double centred =
            rescales(j) ? std::exp2(-std::ilogb(products.back() * j * j * j)) : 1;
        const long double scale = half_width > usual_half_width ? 1.0L / j : centred;
        scales.push_back(static_cast<F>(scale));
        scaled.push_back(static_cast<F>(scale * j));
        products.push_back(products.back() * scaled.back());
    }

    std::vector<chebyshev_series> taps;
    long double binomial = 1; // P!^2 / ((P + p)! (P - p)!)
    int degree = 0;
    for (int p = 0; p <= half_width; p++) {
        const long double scale = binomial / std::max(p, 1);
        taps.emplace_back(
            [=](long double offset) {
                return scale * gamma_weight(p + offset, half_width, bt);
            },
            nodes, max_offset);
        degree = std::max(degree, taps.back().degree_for(tolerance));
        binomial *= static_cast<long double>(half_width - p) / (half_width + p + 1);
    }
    terms = std::max(degree / 2 + 1, 2);
    for (int p = 0; p <= half_width; p++) {
        const long double scale =
            scaled[p] * products[half_width + p] * products[half_width - p];
        for (const long double power : taps[p].powers(2 * terms - 1)) {
            pairs.push_back(static_cast<F>(power * scale));
        }
    }

    const chebyshev_series inverse(
        [=](long double u) { return 1 / gamma_weight(u, half_width, bt); }, nodes,
        std::max(max_offset, 0.5));
    const auto powers = inverse.powers(inverse.degree_for(tolerance / 4));
    for (size_t d = 0; d < powers.size(); d += 2) {
        inverse_gamma.push_back(
            static_cast<F>(powers[d] / products[half_width] / products[half_width]));
    }
}

template struct tap_weights<float>;
template struct tap_weights<double>;

} // namespace gr::sinecross::dsp
