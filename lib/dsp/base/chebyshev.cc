// SPDX-License-Identifier: GPL-3.0-or-later
#include "chebyshev.h"

#include <cmath>
#include <utility>

namespace gr::sinecross::dsp
{

chebyshev_series::chebyshev_series(const std::function<long double(long double)>& function,
                                   int nodes, double reach)
    : d_terms(nodes), d_reach(reach)
{
    for (int node = 0; node < nodes; node++) {
        const long double x = std::cos(pi * (node + 0.5L) / nodes);
        const long double weighted = function(x * d_reach) * 2 / nodes;
        long double previous = x; // T(-1), which starts the recurrence
        long double current = 1;
        for (long double& term : d_terms) {
            term += weighted * current;
            previous = std::exchange(current, 2 * x * current - previous);
        }
    }
    d_terms[0] /= 2;
}

int chebyshev_series::degree_for(double tolerance) const
{
    int degree = static_cast<int>(d_terms.size()) - 1;
    long double dropped = std::abs(d_terms[degree]);
    while (degree > 0 && dropped <= tolerance) {
        dropped += std::abs(d_terms[--degree]);
    }
    return degree;
}

std::vector<long double> chebyshev_series::powers(int degree) const
{
    std::vector<long double> sum(degree + 1);
    std::vector<long double> previous(degree + 2);
    std::vector<long double> current(degree + 2);
    previous[1] = 1 / d_reach; // in powers of x, for the argument x / reach
    current[0] = 1;
    for (int k = 0; k <= degree && k < static_cast<int>(d_terms.size()); k++) {
        for (int d = 0; d <= degree; d++) {
            sum[d] += d_terms[k] * current[d];
        }
        for (int d = 0; d <= degree + 1; d++) {
            previous[d] = (d > 0 ? 2 / d_reach * current[d - 1] : 0) - previous[d];
        }
        std::swap(previous, current);
    }
    return sum;
}

} // namespace gr::sinecross::dsp
