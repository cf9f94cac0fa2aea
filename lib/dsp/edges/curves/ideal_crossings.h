// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detect/crossing_solver.h"
#include "dsp/rebuild/crossing_track.h"
#include "edge_values.h"

namespace gr::sinecross::dsp
{

/*!
 * Turns a calibrated converter's edges into the crossings that an ideal one would have had.
 *
 * The edges give the signal's values, those give it on the grid, and the detector's solver
 * finds where it meets a sine.
 */
class ideal_crossings
{
public:
    ideal_crossings(const converter_curves& curves, double bt, double amplitude, int64_t first);

    //! The first of the converter's offsets that is still needed.
    int64_t first_needed() const { return d_track.end() - d_values.reach(); }

    //! How far the converter's offsets must be final beyond their end, for the last to come
    //! out.
    int64_t look_ahead() const { return block + d_values.reach(); }

    //! Extends \p out from the \p offsets before \p final_end. The stream stops at \p
    //! stream_end.
    void run(const sample_queue<double>& offsets, int64_t final_end, int64_t stream_end,
             sample_queue<double>& out);

private:
    static constexpr int64_t block = 512;

    void take_block(const sample_queue<double>& offsets, int64_t count);
    void solve(sample_queue<double>& out, int64_t stream_end);

    double d_bt;
    double d_amplitude;
    edge_values d_values;
    crossing_track<float> d_track;
    lagrange_kernel<float> d_kernel;
    crossing_solver d_solver;
    sample_queue<float> d_grid;

    std::vector<double> d_found;
    std::vector<float> d_nodes;
    std::vector<float> d_samples;
    std::vector<int32_t> d_centres;
    std::vector<float> d_shifts;
};

} // namespace gr::sinecross::dsp
