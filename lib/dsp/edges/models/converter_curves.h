// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

namespace gr::sinecross::dsp
{

//! At an edge of offset d, the signal is value(d) + slope(d) s' + slope_squared(d) s'^2.
class edge_curves
{
public:
    //! The three curves at one offset, and then the derivative of the first.
    using point = std::array<double, 4>;

    //! Each curve is a cubic B-spline with even knots, and three more coefficients than pieces.
    edge_curves(double low, double high, const std::array<std::vector<double>, 3>& splines);

    double low; //!< the offsets for which they hold; beyond, they go straight on
    double high;

    //! Powers of how far into it an offset lies, from 0 to 1.
    struct alignas(64) piece {
        std::array<point, 4> powers;
    };

    std::pair<const piece*, double> piece_at(double offset) const
    {
        const double along = (offset - low) * d_per_unit + 1;
        const int index = std::clamp(static_cast<int>(along), 0, d_last);
        return {&d_pieces[index], along - index};
    }

    double value_at(double offset) const;

private:
    // All three on one grid, so that one look-up serves them. A line is added at each end.
    std::vector<piece> d_pieces;
    double d_per_unit;
    int d_last;
};

//! Those of falling edges, which are even crossings, and of rising ones.
using converter_curves = std::array<edge_curves, 2>;

} // namespace gr::sinecross::dsp
