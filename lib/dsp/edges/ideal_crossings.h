// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/base/reference.h"
#include "dsp/detect/crossing_solver.h"
#include "dsp/rebuild/crossing_track.h"

namespace gr::sinecross::dsp
{

/*!
 * Turns a real converter's edges into the crossings that an ideal one would have had.
 *
 * The signal's values at the edges give it on the grid, and the detector's solver
 * finds where it meets a sine.
 */
class ideal_crossings
{
public:
    //! \p peak is that of the real reference, at which an overload clips.
    ideal_crossings(const reference& sine, double max_offset, double peak, int64_t first);

    //! A gap that cannot be repaired spoils so many neighbours on each side.
    int64_t spread() const { return d_kernel.half_width() / 2; }

    //! One past the last edge that it has taken.
    int64_t end() const { return d_track.end(); }

    //! Takes \p edges from end() up to \p edges_end, and extends \p out as far as they allow.
    //! A NaN value is missing. The stream stops at \p stream_end.
    void run(jittered_samples<float> edges, int64_t edges_end, int64_t stream_end,
             sample_queue<double>& out, index_spans& doubtful);

    int64_t beyond_amplitude() const { return d_beyond_amplitude; }

private:
    static constexpr int64_t block = 2048;

    void solve(sample_queue<double>& out, int64_t stream_end, index_spans& doubtful);

    double d_bt;
    double d_amplitude;
    double d_peak;
    crossing_track<float> d_track;
    lagrange_kernel<float> d_kernel;
    crossing_solver d_solver;
    sample_queue<float> d_grid;

    int64_t d_beyond_amplitude = 0;

    std::vector<float> d_samples;
    std::vector<float> d_shifts;
};

} // namespace gr::sinecross::dsp
