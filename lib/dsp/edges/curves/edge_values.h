// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "converter_curves.h"
#include "dsp/rebuild/guard_filter.h"
#include "dsp/rebuild/lagrange_kernel.h"

namespace gr::sinecross::dsp
{

//! The signal's slope at each of a row of jittered samples, to a few parts in a thousand.
class slope_meter
{
public:
    slope_meter(double bt, double max_offset);

    //! Samples on each side that a slope depends on.
    int reach() const { return d_kernel.half_width() + d_filler.half_width(); }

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
    std::vector<int32_t> d_centres;
    std::vector<double> d_window;
};

//! The signal's value at each of a row of edges, by a calibration.
class edge_values
{
public:
    edge_values(const converter_curves& curves, double bt);

    //! Edges on each side that a value depends on.
    int reach() const { return passes * d_slopes.reach(); }

    //! The row starts at crossing \p first. A NaN offset gives a NaN value.
    void find(const double* offsets, int64_t first, int64_t count, double* values);

private:
    static constexpr int passes = 2; // each takes its slopes from the values of the one before

    const converter_curves* d_curves;
    slope_meter d_slopes;
    std::vector<std::array<double, 3>> d_terms;
};

} // namespace gr::sinecross::dsp
