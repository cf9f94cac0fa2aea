// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/base/limits.h"

#include <algorithm>
#include <cmath>

namespace gr::sinecross::dsp
{

//! The \p chosen P, or for 0 the least that gives -100 dB. The error falls as
//! exp(-pi (1 - BT) P), and reaches that at P = 12 for BT = 0.7.
inline int half_width_for(int chosen, double bt)
{
    constexpr double usual = 12;
    const double needed = std::ceil(usual * (1 - 0.7) / (1 - bt) - 1e-6);
    return chosen != 0 ? chosen
                       : static_cast<int>(std::clamp<double>(needed, usual, max_half_width));
}

} // namespace gr::sinecross::dsp
