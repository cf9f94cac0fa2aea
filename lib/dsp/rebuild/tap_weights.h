// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <vector>

namespace gr::sinecross::dsp
{

constexpr int usual_half_width = 12;

//! Distances are scaled to keep their products within range: up to the usual width, only these.
constexpr bool rescales(int64_t distance) { return distance > 1 && distance % 6 == 1; }

/*!
 * The parts of eq. (51) that depend only on P and BT, as polynomials.
 *
 * Tap p weighs a sample at offset d by gamma(p + d), times a scale. That is
 * E(d^2) + d O(d^2), and E(d^2) - d O(d^2) for tap -p, so one pair serves both.
 */
template <class F>
struct tap_weights {
    tap_weights(int half_width, double bt, double max_offset);

    int half_width;
    int terms;                    //!< coefficients in each E and each O
    std::vector<F> pairs;         //!< [p][term][E, O], lowest power first
    std::vector<F> inverse_gamma; //!< a scale over gamma(u), in powers of u^2
    std::vector<F> scales;        //!< of each distance up to 2P
    std::vector<F> scaled;        //!< each of those on the grid
};

} // namespace gr::sinecross::dsp
