// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>

namespace gr::sinecross::dsp
{

/*!
 * Two crossings nearer than this to the same peak of the reference are too close to tell apart
 * in float32, so they count as missing. The signal is then within 0.013 % of the amplitude.
 */
constexpr float max_usable_offset = 0.495F;

//! sin(pi x) on [-1/2, 1/2] in odd powers of x, to float32 accuracy.
const std::array<float, 5>& sine_polynomial();

/*!
 * The signal at each crossing, A (-1)^n sin(pi offset), or NaN where the offset is unusable.
 * Works on whole vectors, so both arrays need slack. Returns whether all were usable.
 */
bool crossing_values(const float* offsets, int64_t count, int64_t first_index, float amplitude,
                     float* values);

//! The same in double, where any offset inside +-0.5 is usable.
bool crossing_values(const double* offsets, int64_t count, int64_t first_index,
                     double amplitude, double* values);

} // namespace gr::sinecross::dsp
