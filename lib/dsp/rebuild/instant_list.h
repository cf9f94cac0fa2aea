// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/base/rate_ratio.h"

namespace gr::sinecross::dsp
{

//! n - \p origin and u of eq. (29), for evenly spaced instants. Writes whole vectors.
void list_instants(position first, position step, int64_t count, int64_t origin,
                   int32_t* centres, float* shifts);

} // namespace gr::sinecross::dsp
