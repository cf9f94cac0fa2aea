// SPDX-License-Identifier: GPL-3.0-or-later
#include "converter_curves.h"

#include <cmath>

namespace gr::sinecross::dsp
{

spline::spline(double low, double high, const std::vector<double>& coefficients)
    : d_low(low), d_per_unit(static_cast<double>(coefficients.size() - 3) / (high - low)),
      d_last(std::nextafter(static_cast<double>(coefficients.size() - 3), 0.0))
{
    for (const double* c = coefficients.data();
         c + 3 < coefficients.data() + coefficients.size(); c++) {
        d_pieces.push_back({(c[0] + 4 * c[1] + c[2]) / 6, (c[2] - c[0]) / 2,
                            (c[0] + c[2]) / 2 - c[1], (c[3] - c[0]) / 6 + (c[1] - c[2]) / 2});
    }
}

const converter_curves& converter_curves::ideal()
{
    const auto sine = [](double sign) {
        constexpr int pieces = 256;
        constexpr double step = 2 * M_PI / pieces;
        std::vector<double> coefficients;
        for (int i = -1; i <= pieces + 1; i++) {
            coefficients.push_back(sign * std::sin(i * step - M_PI) * 3 / (2 + std::cos(step)));
        }
        const spline zero(-1, 1, std::vector<double>(4));
        return edge_curves{-0.5, 0.5, spline(-1, 1, coefficients), zero, zero};
    };
    static const converter_curves curves{sine(1), sine(-1)};
    return curves;
}

} // namespace gr::sinecross::dsp
