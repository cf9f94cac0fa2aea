// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

namespace gr::sinecross::dsp
{

/*!
 * The product formula's factors as polynomials; docs/method.md derives it.
 *
 * With x = u - offset, tap p > 0 gives 1 + x q_p(x), tap -p gives 1 - x q_p(-x), and tap 0
 * gives x e(x^2). Then s(n + u) = A (-1)^n [u sine(u^2) - scale(u^2) times their product].
 */
template <class F>
struct product_factors {
    //! For x within +-\p reach.
    product_factors(int half_width, double bt, double reach);

    using polynomial = std::vector<F>; //!< highest power first

    std::vector<polynomial> taps; //!< e, and then each q_p
    polynomial sine;
    polynomial scale;
};

} // namespace gr::sinecross::dsp
