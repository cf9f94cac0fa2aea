// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::sinecross::dsp
{

//! whole + fraction / 2^64.
struct position {
    int64_t whole;
    uint64_t fraction;
};

//! The exact quotient of two rates: maps an index of one stream to a position in another.
class rate_ratio
{
public:
    //! to_rate / (from_rate * divisor), with no rounding.
    rate_ratio(double to_rate, double from_rate, int64_t divisor = 1);

    //! Rounded up in the last bit, so that exact ties fall as eq. (29) has them.
    position at(int64_t index) const;
    int64_t ceil(int64_t index) const;
    int64_t nearest(int64_t index) const;

private:
    int64_t d_numerator;
    int64_t d_denominator;
    int64_t d_divisor;
    int d_exponent;
};

//! Walks through the positions of consecutive indices, without drift.
class instant_clock
{
public:
    instant_clock(const rate_ratio& ratio, int64_t first);

    int64_t index() const { return d_index; }
    position now() const { return d_now; }
    position step() const { return d_step; }

    void advance()
    {
        // Exact again at fixed indices, so the bits do not depend on where a run started.
        if (++d_index % anchor_interval == 0) {
            d_now = rate_ratio(d_ratio).at(d_index); // the copy lets *this stay in registers
            return;
        }
        d_now.fraction += d_step.fraction;
        d_now.whole += d_step.whole + (d_now.fraction < d_step.fraction ? 1 : 0);
    }

    //! Several advances at once, for a step without a fraction.
    void advance_whole(int64_t count)
    {
        d_index += count;
        d_now.whole += count * d_step.whole;
    }

private:
    static constexpr int64_t anchor_interval = 4096;

    rate_ratio d_ratio;
    position d_step;
    int64_t d_index;
    position d_now;
};

} // namespace gr::sinecross::dsp
