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

    //! The offset as measured, or NaN. Depends on nothing but its arguments and the fields.
    float apply(float offset, int64_t index, int channel) const;
};

} // namespace gr::sinecross::dsp
