// SPDX-License-Identifier: GPL-3.0-or-later
#include "comparator.h"

#include <algorithm>

namespace gr::sinecross::dsp
{

comparator::comparator(const front_end& design)
    : d_solver(design.solver, design.crossings_per_sample,
               design.bandwidth / design.crossing_rate),
      d_filters(design.to_grid, design.samp_rate, design.crossing_rate)
{
}

void comparator::restart(int64_t first_crossing, int64_t first_sample)
{
    d_next = first_crossing;
    d_filters.restart(d_solver.first_sample(first_crossing));
    push_silence(first_sample - d_filters.input().end());
}

void comparator::push(const float* samples, int64_t count, int channels)
{
    d_filters.input().append(samples, count, channels);
}

void comparator::push_silence(int64_t count) { d_filters.input().append(count, 0.0F); }

int64_t comparator::prepare(int64_t wanted)
{
    d_filters.run(d_solver.last_sample(d_next + wanted));
    return std::clamp<int64_t>(d_solver.crossing_end(d_filters.output().end()) - d_next, 0,
                               wanted);
}

void comparator::advance(int64_t count)
{
    d_next += count;
    d_filters.output().drop_before(d_solver.first_sample(d_next));
}

} // namespace gr::sinecross::dsp
