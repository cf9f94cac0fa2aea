// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detect/crossing_solver.h"
#include "dsp/edges/models/edge_model.h"
#include "dsp/edges/models/edge_values.h"
#include "dsp/rebuild/crossing_track.h"

namespace gr::sinecross::dsp
{

/*!
 * Turns a real converter's edges into the crossings that an ideal one would have had.
 *
 * The edges give the signal's values, those give it on the grid, and the detector's solver
 * finds where it meets a sine.
 */
class ideal_crossings
{
public:
    ideal_crossings(double bt, double max_offset, double amplitude, int64_t first);

    //! One past the last edge that it has taken.
    int64_t end() const { return d_terms.offset.end(); }

    //! Takes the next edges, with the model that holds for them. A NaN offset is a missing one.
    void take(const double* offsets, int64_t count, const edge_model& model)
    {
        model.extend(d_terms, offsets, count);
    }

    void take_missing(int64_t count);

    //! A gap that cannot be repaired spoils so many neighbours on each side.
    int64_t spread() const { return d_kernel.half_width() / 2; }

    //! Extends \p out as far as the edges allow. The stream stops at \p stream_end.
    void run(int64_t stream_end, sample_queue<double>& out);

    int64_t beyond_amplitude() const { return d_beyond_amplitude; }

private:
    static constexpr int64_t block = 2048;

    void find_values(int64_t count);
    void solve(sample_queue<double>& out, int64_t stream_end);

    double d_bt;
    double d_amplitude;
    edge_values d_values;
    edge_terms d_terms;
    crossing_track<float> d_track;
    lagrange_kernel<float> d_kernel;
    crossing_solver d_solver;
    sample_queue<float> d_grid;

    int64_t d_beyond_amplitude = 0;

    std::vector<double> d_found;
    std::vector<float> d_nodes;
    std::vector<float> d_samples;
    std::vector<float> d_shifts;
};

} // namespace gr::sinecross::dsp
