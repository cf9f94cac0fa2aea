// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/filters/guard_filter.h"
#include "dsp/rebuild/lagrange_kernel.h"
#include "edge_terms.h"

namespace gr::sinecross::dsp
{

//! The signal's slope at each of a row of jittered samples.
class slope_meter
{
public:
    //! Its error is about exp(-pi \p depth) at the band's edge.
    slope_meter(double bt, double max_offset, double depth = 3);

    //! Samples on each side that a slope depends on: more, if some are missing.
    int reach(bool with_gaps) const
    {
        return d_kernel.half_width() + (with_gaps ? d_filler.half_width() : 0);
    }

    //! Per crossing period. A NaN offset is a missing sample; beyond the row lies silence.
    const float* measure(const double* offsets, const double* values, int64_t count);

private:
    void fill_gap(const double* offsets, const double* values, int64_t count, int64_t gap);

    lagrange_kernel<float> d_kernel;
    guard_filter d_filler;
    std::vector<float> d_offsets;
    std::vector<float> d_values;
    std::vector<float> d_shifts;
    std::vector<float> d_slopes;
    std::vector<double> d_window;
};

//! The signal's value at each of a row of edges, from their terms.
class edge_values
{
public:
    edge_values(double bt, double max_offset)
        : d_rough(bt, max_offset, 1.5), d_slopes(bt, max_offset)
    {
    }

    //! Edges on each side that a value depends on.
    int reach(bool with_gaps = true) const
    {
        return d_rough.reach(with_gaps) + d_slopes.reach(with_gaps);
    }

    //! Of \p count edges from crossing \p first on. A missing edge has a NaN value.
    void find(const edge_terms& terms, int64_t first, int64_t count, double* values);

    slope_meter& slopes() { return d_slopes; }

private:
    slope_meter d_rough; // gives the values that the true slopes are taken from
    slope_meter d_slopes;
};

} // namespace gr::sinecross::dsp
