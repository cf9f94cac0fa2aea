// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/filters/filter_chain.h"

namespace gr::sinecross::dsp
{

/*!
 * The filters that define a continuous signal through the detector's input.
 *
 * input -> decimator -> resampler to the crossing grid -> the solver's filter; a stage that the
 * mode and rates do not need is left out.
 */
struct front_end {
    //! Takes the detector's arguments, checks them, and fills in their defaults.
    front_end(double samp_rate, double bandwidth, double crossing_rate, bool lowpass);

    double samp_rate;
    double bandwidth;
    double crossing_rate;

    filter_plan to_grid;
    windowed_sinc solver{};
    int crossings_per_sample = 1; //!< of the solver's input

    //! Crossings on each side of a burst that its rebuilding needs. Even.
    int64_t burst_padding() const;

    //! How many crossings on each side a sample acts on.
    int64_t reach() const;

    bool has_rates_of(const front_end& other) const
    {
        return samp_rate == other.samp_rate && bandwidth == other.bandwidth &&
               crossing_rate == other.crossing_rate;
    }

private:
    void design_lowpass();
    void design_promised();
    void design_grid_solver();
};

} // namespace gr::sinecross::dsp
