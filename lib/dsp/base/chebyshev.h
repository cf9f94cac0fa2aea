// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <functional>
#include <vector>

namespace gr::sinecross::dsp
{

constexpr long double pi = 3.141592653589793238462643383279502884L;

//! A smooth function on [-reach, reach], sampled at set-up to become a short polynomial.
class chebyshev_series
{
public:
    chebyshev_series(const std::function<long double(long double)>& function, int nodes,
                     double reach = 0.5);

    //! The lowest degree that stays within \p tolerance.
    int degree_for(double tolerance) const;

    //! Coefficients of x^0 to x^degree.
    std::vector<long double> powers(int degree) const;

private:
    std::vector<long double> d_terms;
    long double d_reach;
};

} // namespace gr::sinecross::dsp
