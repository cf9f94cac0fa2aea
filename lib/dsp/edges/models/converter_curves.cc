// SPDX-License-Identifier: GPL-3.0-or-later
#include "converter_curves.h"

#include <numeric>

namespace gr::sinecross::dsp
{
namespace
{

// The most pieces of the common grid. Splines that would need more are approximated on it.
constexpr size_t finest_grid = 1 << 14;

//! The value at a \p share of the spline's range, and how it grows with that share.
std::pair<double, double> spline_at(const std::vector<double>& spline, double share)
{
    const auto pieces = static_cast<double>(spline.size() - 3);
    const auto piece = std::min(static_cast<size_t>(share * pieces), spline.size() - 4);
    const double u = share * pieces - static_cast<double>(piece);
    const double* c = &spline[piece];
    const double slope = (c[2] - c[0]) / 2;
    const double quadratic = (c[0] + c[2]) / 2 - c[1];
    const double cubic = (c[3] - c[0]) / 6 + (c[1] - c[2]) / 2;
    return {(c[0] + 4 * c[1] + c[2]) / 6 + u * (slope + u * (quadratic + u * cubic)),
            (slope + u * (2 * quadratic + u * 3 * cubic)) * pieces};
}

} // namespace

edge_curves::edge_curves(double low, double high,
                         const std::array<std::vector<double>, 3>& splines)
    : low(low), high(high)
{
    size_t pieces = 1;
    for (const std::vector<double>& spline : splines) {
        pieces = std::min(std::lcm(pieces, spline.size() - 3), finest_grid);
    }
    const auto count = static_cast<double>(pieces);
    d_pieces.resize(pieces + 2);
    d_per_unit = count / (high - low);
    d_last = static_cast<int>(pieces) + 1;
    for (int knot = 0; knot <= d_last; knot++) {
        auto& c = d_pieces[knot].powers;
        for (size_t i = 0; i < splines.size(); i++) {
            const auto [from, early] = spline_at(splines[i], std::max(knot - 1, 0) / count);
            const auto [to, late] = spline_at(splines[i], std::min(knot / count, 1.0));
            c[1][i] = early / count;
            c[0][i] = knot == 0 ? from - c[1][i] : from;
            if (knot > 0 && knot < d_last) {
                c[2][i] = 3 * (to - from) - (2 * early + late) / count;
                c[3][i] = 2 * (from - to) + (early + late) / count;
            }
        }
        for (int power = 1; power < 4; power++) {
            c[power - 1][3] = power * c[power][0] * d_per_unit;
        }
    }
}

double edge_curves::value_at(double offset) const
{
    const auto [found, u] = piece_at(offset);
    const auto& c = found->powers;
    return c[0][0] + u * (c[1][0] + u * (c[2][0] + u * c[3][0]));
}

} // namespace gr::sinecross::dsp
