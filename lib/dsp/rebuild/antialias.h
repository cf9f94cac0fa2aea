// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/base/reference.h"
#include "dsp/filters/filter_chain.h"

#include <optional>

namespace gr::sinecross::dsp
{

//! The signal is rebuilt at `input_rate`, and the plan takes it to the output's rate.
struct antialias_filter {
    double input_rate;
    filter_plan plan;

    bool operator==(const antialias_filter& other) const
    {
        return input_rate == other.input_rate && plan == other.plan;
    }
};

/*!
 * The filter that keeps signal and noise from aliasing at \p output_rate, if one is needed.
 *
 * \p source_rate is the detector's, or 0.
 * The offsets of a stream that \p is_exact have no noise.
 */
std::optional<antialias_filter> antialias_for(const reference& sine, double source_rate,
                                              bool is_exact, double output_rate);

} // namespace gr::sinecross::dsp
