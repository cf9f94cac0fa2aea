// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::sinecross::dsp
{

constexpr double transparent_db = 130; // for stages that should add nothing

//! A Kaiser-windowed sinc as a function of continuous time, in samples of its input.
struct windowed_sinc {
    double cutoff; //!< cycles per sample
    int64_t reach; //!< it is zero beyond this many samples from its centre
    double beta;

    //! Flat to \p pass and down by \p attenuation_db from \p stop, in cycles per sample.
    static windowed_sinc design(double pass, double stop, double attenuation_db);

    double operator()(double t) const;

    bool operator==(const windowed_sinc& other) const
    {
        return cutoff == other.cutoff && reach == other.reach && beta == other.beta;
    }
};

} // namespace gr::sinecross::dsp
