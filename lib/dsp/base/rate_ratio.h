// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::sinecross::dsp
{

//! whole + fraction / 2^64.
struct position {
    int64_t whole;
    uint64_t fraction;

    int64_t ceil() const { return whole + (fraction != 0 ? 1 : 0); }
    bool operator<(const position& other) const
    {
        return whole != other.whole ? whole < other.whole : fraction < other.fraction;
    }
};

//! The nearest whole number: n of eq. (29).
inline int64_t centre_of(position instant)
{
    return instant.whole + static_cast<int64_t>(instant.fraction >> 63);
}

//! \p from + \p count * \p step, exactly, for a count from 0 to 2^31.
inline position stepped(position from, position step, int64_t count)
{
    const auto times = static_cast<uint64_t>(count);
    const uint64_t low = (step.fraction & 0xffffffffU) * times;
    const uint64_t wholes = ((step.fraction >> 32) * times + (low >> 32)) >> 32;
    const uint64_t fraction = from.fraction + step.fraction * times;
    const int64_t carry = fraction < from.fraction ? 1 : 0;
    return {from.whole + step.whole * count + static_cast<int64_t>(wholes) + carry, fraction};
}

//! The exact quotient of two rates: maps an index of one stream to a position in another.
class rate_ratio
{
public:
    //! to_rate / (from_rate * divisor), with no rounding.
    rate_ratio(double to_rate, double from_rate, int64_t divisor = 1);

    //! Rounded up in the last bit, so that exact ties fall as eq. (29) has them.
    position at(int64_t index) const;

    //! The same, but whole where only the rates' last bits keep it from that, as with a divided
    //! clock. Lengths and tags go by this.
    position place(int64_t index) const;
    int64_t ceil(int64_t index) const { return place(index).ceil(); }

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

    void restart(int64_t first) { *this = {d_ratio, first}; }

    int64_t index() const { return d_index; }
    position now() const { return d_now; }
    position step() const { return d_step; }

    //! How many instants, from now on, lie exactly one step apart.
    int64_t even_run() const { return anchor_interval - (d_index & (anchor_interval - 1)); }

    //! \p count is from 1 to even_run().
    void advance(int64_t count = 1)
    {
        d_index += count;
        // Exact again at fixed indices, so the bits do not depend on where a run started.
        if (d_index % anchor_interval == 0) {
            d_now = rate_ratio(d_ratio).at(d_index); // the copy lets *this stay in registers
        } else {
            d_now = stepped(d_now, d_step, count);
        }
    }

private:
    static constexpr int64_t anchor_interval = 4096;

    rate_ratio d_ratio;
    position d_step;
    int64_t d_index;
    position d_now;
};

} // namespace gr::sinecross::dsp
