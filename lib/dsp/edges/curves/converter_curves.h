// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

namespace gr::sinecross::dsp
{

//! A cubic B-spline with evenly spaced knots, which goes straight on beyond its ends.
class spline
{
public:
    struct point {
        double value;
        double slope;
    };

    //! Takes three more coefficients than it has pieces.
    spline(double low, double high, const std::vector<double>& coefficients);

    point at(double x) const
    {
        const double along = (x - d_low) * d_per_unit;
        if (along >= 0 && along <= d_last) {
            return within(along);
        }
        const double inside = along < 0 ? 0 : d_last;
        const point end = within(inside);
        return {end.value + end.slope * (along - inside) / d_per_unit, end.slope};
    }

private:
    point within(double along) const
    {
        const auto piece = static_cast<int>(along);
        const double u = along - piece;
        const auto& c = d_pieces[piece];
        return {c[0] + u * (c[1] + u * (c[2] + u * c[3])),
                (c[1] + u * (2 * c[2] + u * 3 * c[3])) * d_per_unit};
    }
    double d_low;
    double d_per_unit;
    double d_last;
    std::vector<std::array<double, 4>> d_pieces;
};

//! At an edge of offset d, the signal is value(d) + slope(d) s' + slope_squared(d) s'^2.
struct edge_curves {
    double low; //!< the offsets for which that holds
    double high;
    spline value;
    spline slope;
    spline slope_squared;

    bool covers(double offset) const { return offset >= low && offset <= high; }
};

//! What a converter's edges say of its signal.
struct converter_curves {
    edge_curves falling;
    edge_curves rising;

    //! An instant comparator against a sine of amplitude 1.
    static const converter_curves& ideal();

    const edge_curves& of(int64_t crossing) const
    {
        return crossing % 2 == 0 ? falling : rising;
    }

    //! The largest offset covered, and at least a half.
    double reach() const
    {
        return std::max({0.5, -falling.low, -rising.low, falling.high, rising.high});
    }
};

} // namespace gr::sinecross::dsp
