// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/base/sample_queue.h"
#include "dsp/filters/windowed_sinc.h"

#include <cstdint>
#include <vector>

namespace gr::sinecross::dsp
{

/*!
 * Finds where the signal through uniform samples meets the reference.
 *
 * A Farrow filter gives the signal over each half period as a polynomial, and a bracketed
 * Newton iteration finds the root. Lanes run across crossings.
 */
class crossing_solver
{
public:
    //! Sample k lies on crossing k * \p per_sample, which is 1 or 2.
    crossing_solver(const windowed_sinc& filter, int per_sample, double bt);

    //! The most that the signal can exceed the largest of its samples by.
    double peak_gain() const { return d_peak_gain; }

    //! The first and last sample that a crossing needs.
    int64_t first_sample(int64_t crossing) const { return sample_of(crossing) - d_reach; }
    int64_t last_sample(int64_t crossing) const { return sample_of(crossing) + d_reach; }

    //! One past the last crossing that the samples before \p sample_end decide.
    int64_t crossing_end(int64_t sample_end) const
    {
        return (sample_end - d_reach) * d_per_sample;
    }

    /*!
     * Writes offsets, or the mark of an overload, or of a dropout where the signal is not
     * finite. Returns whether all are valid.
     */
    bool solve(const sample_queue<float>& samples, int64_t first, int64_t count,
               double amplitude, float* out);

private:
    int64_t sample_of(int64_t crossing) const { return crossing >> (d_per_sample - 1); }

    int64_t d_reach;
    int d_per_sample;
    int d_coefficients;
    double d_peak_gain = 0;
    std::vector<std::vector<float>> d_phases; // [phase][pair of samples][power]
    std::vector<float> d_planes;
};

} // namespace gr::sinecross::dsp
