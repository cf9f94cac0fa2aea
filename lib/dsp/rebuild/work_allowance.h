// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstdint>

namespace gr::sinecross::dsp
{

//! Lets costly work be done once to every \p price crossings, and saves up for \p reserve
//! times. It goes by the crossings' index, so results do not depend on the machine or the
//! scheduler.
class work_allowance
{
public:
    work_allowance(int64_t price, int64_t reserve, int64_t first)
        : d_price(price), d_most_saved(price * reserve), d_paid_until(first - d_most_saved)
    {
    }

    bool spend(int64_t index)
    {
        const int64_t paid_until = std::max(d_paid_until, index - d_most_saved) + d_price;
        d_paid_until = paid_until <= index ? paid_until : d_paid_until;
        return paid_until <= index;
    }

private:
    int64_t d_price;
    int64_t d_most_saved;
    int64_t d_paid_until;
};

} // namespace gr::sinecross::dsp
