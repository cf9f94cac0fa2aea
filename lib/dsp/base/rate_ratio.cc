// SPDX-License-Identifier: GPL-3.0-or-later
#include "rate_ratio.h"

#include <boost/multiprecision/cpp_int.hpp>

#include <algorithm>
#include <cmath>

namespace gr::sinecross::dsp
{

rate_ratio::rate_ratio(double to_rate, double from_rate, int64_t divisor) : d_divisor(divisor)
{
    int to_exponent = 0;
    int from_exponent = 0;
    d_numerator = static_cast<int64_t>(std::ldexp(std::frexp(to_rate, &to_exponent), 53));
    d_denominator = static_cast<int64_t>(std::ldexp(std::frexp(from_rate, &from_exponent), 53));
    d_exponent = to_exponent - from_exponent;
}

position rate_ratio::at(int64_t index) const
{
    using wide = boost::multiprecision::int256_t;
    const wide one = wide(1) << 64;
    wide numerator = wide(d_numerator) * index * one;
    wide denominator = wide(d_denominator) * d_divisor;
    (d_exponent >= 0 ? numerator : denominator) *= wide(1) << std::abs(d_exponent);

    // Division truncates towards zero, which already rounds negative quotients up.
    const wide scaled = (index > 0 ? numerator + denominator - 1 : numerator) / denominator;
    const wide whole = (scaled < 0 ? scaled - one + 1 : scaled) / one;
    return {static_cast<int64_t>(whole), static_cast<uint64_t>(scaled - whole * one)};
}

position rate_ratio::place(int64_t index) const
{
    const position exact = at(index);
    const int64_t whole = centre_of(exact);
    // 2^-50 of the result, and less than a thousandth of an item.
    const uint64_t rounding = std::min<uint64_t>(std::abs(whole), uint64_t{1} << 40) << 14;
    return std::min(exact.fraction, 0 - exact.fraction) <= rounding ? position{whole, 0}
                                                                    : exact;
}

instant_clock::instant_clock(const rate_ratio& ratio, int64_t first)
    : d_ratio(ratio), d_step(ratio.at(1)), d_index(first & ~(anchor_interval - 1)),
      d_now(ratio.at(d_index))
{
    if (d_index < first) {
        advance(first - d_index);
    }
}

} // namespace gr::sinecross::dsp
