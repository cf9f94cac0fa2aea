// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "crossing_solver.h"
#include "front_end.h"
#include "resampler.h"

#include <vector>

namespace gr::sinecross::dsp
{

//! One converter: uniform samples in, offsets out. The signal is zero before sample 0.
class comparator
{
public:
    comparator(const front_end& design, int64_t first_crossing);

    //! Appends one channel of interleaved samples.
    void push(const float* samples, int64_t count, int channels);
    void push_silence(int64_t count);

    //! How many of the next \p wanted crossings the input so far decides.
    int64_t prepare(int64_t wanted);

    //! Takes \p count prepared crossings, as crossing_solver::solve() writes them.
    bool pull(float* out, int64_t count, double amplitude);

private:
    crossing_solver d_solver;
    std::vector<resampler> d_stages;
    std::vector<sample_queue<float>> d_queues; // each stage's input, then the solver's
    int64_t d_next;
};

} // namespace gr::sinecross::dsp
