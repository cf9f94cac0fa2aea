// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "crossing_solver.h"
#include "front_end.h"

namespace gr::sinecross::dsp
{

//! One converter: uniform samples in, offsets out. The signal is zero before the first sample.
class comparator
{
public:
    explicit comparator(const front_end& design);

    //! Forgets all samples; the next one is \p first_sample.
    void restart(int64_t first_crossing, int64_t first_sample);

    //! Appends one channel of interleaved samples.
    void push(const float* samples, int64_t count, int channels);
    void push_silence(int64_t count);

    //! How many of the next \p wanted crossings the input so far decides.
    int64_t prepare(int64_t wanted);

    //! Writes \p count prepared crossings from \p first on, as crossing_solver::solve() does.
    bool solve(int64_t first, int64_t count, double amplitude, float* out)
    {
        return d_solver.solve(d_filters.output(), first, count, amplitude, out);
    }

    //! The next \p count crossings are done with.
    void advance(int64_t count);

    const crossing_solver& solver() const { return d_solver; }
    const sample_queue<float>& solver_input() const { return d_filters.output(); }

private:
    crossing_solver d_solver;
    filter_chain d_filters;
    int64_t d_next = 0;
};

} // namespace gr::sinecross::dsp
