// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "drift_tuning.h"

namespace gr::sinecross::dsp
{

//! Tells a lasting change of the circuit from one bad edge, by the residuals of segments.
class change_detector
{
public:
    enum class verdict : uint8_t { usual, outlier, changed };

    verdict judge(double power, double expected_power)
    {
        const bool is_high = power > tuning.change_power_ratio * expected_power &&
                             power > tuning.least_change_rms * tuning.least_change_rms;
        d_high_in_a_row = is_high ? d_high_in_a_row + 1 : 0;
        return !is_high                                     ? verdict::usual
               : d_high_in_a_row <= tuning.outlier_segments ? verdict::outlier
                                                            : verdict::changed;
    }

private:
    int64_t d_high_in_a_row = 0;
};

} // namespace gr::sinecross::dsp
