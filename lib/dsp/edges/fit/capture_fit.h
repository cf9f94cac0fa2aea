// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "acquisition.h"

namespace gr::sinecross::dsp
{

//! Consecutive crossings of a capture, with NaN where there is no edge.
struct crossing_row {
    const double* offsets; //!< in crossing periods, against any steady clock
    int64_t count;
    int64_t first; //!< its parity tells which way the reference goes
    double bt;
};

//! Acquisition over a whole row. There is no result if no stretch of it is unbroken enough.
//! With 0 \p clock_terms the offsets are taken as exact.
std::optional<acquisition> fit_capture(const crossing_row& row, const model_ptr& reference,
                                       int clock_terms, double timer_step);

//! The mean power that exact offsets against a sine of peak 1 leave in the guard band, or NaN.
double guard_band_power(const crossing_row& row);

} // namespace gr::sinecross::dsp
