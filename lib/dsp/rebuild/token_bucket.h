// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstdint>

namespace gr::sinecross::dsp
{

//! Limits the rate of costly work. Its clock is the crossings' index, so results do not depend
//! on the machine or the scheduler.
class token_bucket
{
public:
    //! A token comes every \p interval crossings. The bucket holds \p capacity, and starts
    //! full. An interval of 0 sets no limit.
    token_bucket(int64_t interval, int64_t capacity, int64_t first)
        : d_interval(interval), d_depth(interval * capacity), d_empty_at(first - d_depth)
    {
    }

    bool spend(int64_t index, int64_t tokens = 1)
    {
        if (d_interval == 0) {
            return true;
        }
        const int64_t empty_at = std::max(d_empty_at, index - d_depth) + tokens * d_interval;
        d_empty_at = empty_at <= index ? empty_at : d_empty_at;
        return empty_at <= index;
    }

private:
    int64_t d_interval;
    int64_t d_depth;
    int64_t d_empty_at;
};

} // namespace gr::sinecross::dsp
