// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <array>

namespace gr::sinecross::dsp
{

//! One repair covers the gaps within so many crossings.
constexpr int longest_stretch = 64;

//! The signal at the instants of a window's first `count` items.
struct gap_estimate {
    int count = 0;
    bool is_on_grid = false; //!< or else each lies at its offset
    std::array<double, longest_stretch> values;
    std::array<double, longest_stretch> errors; //!< predicted, in RMS; infinite if unknown
    double tolerance = 1;                       //!< the error that still counts as accurate
};

//! Peaks of the error stay 90 dB below the amplitude, or near those of the stream's \p noise.
inline double tolerance_for(double amplitude, double noise)
{
    constexpr double most_noise = 1e-2; // more is no timer's, but a signal beyond the band
    return std::max(1e-5 * amplitude, 3.5 * std::min(noise, most_noise * amplitude));
}

} // namespace gr::sinecross::dsp
