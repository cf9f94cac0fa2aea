// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::sinecross::dsp
{

//! What a real comparator and timer do to a crossing. Times are in crossing periods.
struct timing_faults {
    double timer_step;
    double jitter;
    double skew;
    double delay;
    double miss_probability;
    uint64_t seed;

    //! Copies items with the faults added. A missed or displaced crossing becomes NaN.
    void apply(const float* in, float* out, int64_t count, int64_t first_index,
               int channels) const;
};

} // namespace gr::sinecross::dsp
