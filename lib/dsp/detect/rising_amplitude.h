// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

// The detector's default: an amplitude that doubles when the signal needs it, and never falls.
namespace gr::sinecross::dsp
{

constexpr double default_amplitude = 2;

//! How many of the \p count \p offsets come before the first that needs a larger \p amplitude.
int64_t suited_run(const float* offsets, int64_t count, double amplitude);

} // namespace gr::sinecross::dsp
