// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

namespace gr::sinecross::dsp
{

//! Eq. (33) in a form with no 0/0, scaled to gamma(0) = 1.
long double gamma_weight(long double t, int half_width, long double bt);

/*!
 * The parts of eq. (51) that depend only on P and BT, as polynomials.
 *
 * Tap p weighs a sample at offset d by gamma(p + d) over the grid's own L'(p). That is
 * E(d^2) + d O(d^2), and E(d^2) - d O(d^2) for tap -p, so one pair serves both.
 */
template <class F>
struct tap_weights {
    tap_weights(int half_width, double bt, double max_offset);

    int half_width;
    int terms;                    //!< coefficients in each E and each O
    std::vector<F> pairs;         //!< [p][term][E, O], lowest power first
    std::vector<F> inverse_gamma; //!< 1 / gamma(u), in powers of u^2
    std::vector<F> reciprocals;   //!< 1 / j for j up to 2P, and 1 for j = 0
};

} // namespace gr::sinecross::dsp
