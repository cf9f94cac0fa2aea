// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/base/sample_queue.h"

#include <array>
#include <limits>

namespace gr::sinecross::dsp
{

//! Consecutive edges. At each, the signal is value + slope s' + slope_squared s'^2.
struct edge_terms {
    sample_queue<double> offset; //!< NaN for a missing edge, whose value is NaN too
    sample_queue<double> value;
    sample_queue<double> slope;
    sample_queue<double> slope_squared;
    sample_queue<double> steepness; //!< by how much the value grows with the offset
    int64_t slope_end = std::numeric_limits<int64_t>::min(); //!< from here on, s' plays no part

    auto columns() { return std::array{&offset, &value, &slope, &slope_squared, &steepness}; }

    void restart(int64_t first)
    {
        for (sample_queue<double>* column : columns()) {
            column->restart(first);
        }
        slope_end = first;
    }

    void add_missing(int64_t count)
    {
        for (sample_queue<double>* column : columns()) {
            column->append(count, NAN);
        }
    }

    void drop_before(int64_t index)
    {
        for (sample_queue<double>* column : columns()) {
            column->drop_before(index);
        }
    }
};

} // namespace gr::sinecross::dsp
