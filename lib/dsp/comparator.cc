// SPDX-License-Identifier: GPL-3.0-or-later
#include "comparator.h"

#include <algorithm>
#include <limits>

namespace gr::sinecross::dsp
{

comparator::comparator(const front_end& design, int64_t first_crossing)
    : d_solver(design.solver, design.crossings_per_sample), d_next(first_crossing)
{
    // Built from the output backwards: each stage starts where the one after it needs it to.
    d_queues.emplace_back(d_solver.first_sample(first_crossing));
    const auto prepend = [this](const windowed_sinc& filter, const rate_ratio& step) {
        d_stages.emplace(d_stages.begin(), filter, step, d_queues.front().begin());
        d_queues.emplace(d_queues.begin(), d_stages.front().first_input());
    };
    if (design.resampler) {
        prepend(*design.resampler,
                rate_ratio(design.samp_rate, design.crossing_rate, design.decimation));
    }
    if (design.decimator) {
        prepend(*design.decimator, rate_ratio(static_cast<double>(design.decimation), 1));
    }
    push_silence(-d_queues.front().begin());
}

void comparator::push(const float* samples, int64_t count, int channels)
{
    d_queues.front().append(samples, count, channels);
}

void comparator::push_silence(int64_t count) { d_queues.front().append(count, 0.0F); }

int64_t comparator::prepare(int64_t wanted)
{
    for (size_t stage = 0; stage < d_stages.size(); stage++) {
        // Only the last stage can raise the rate, so only it needs holding back.
        const int64_t until = stage + 1 == d_stages.size()
                                  ? d_solver.last_sample(d_next + wanted)
                                  : std::numeric_limits<int64_t>::max();
        d_stages[stage].run(d_queues[stage], d_queues[stage + 1], until);
    }
    return std::clamp<int64_t>(d_solver.crossing_end(d_queues.back().end()) - d_next, 0,
                               wanted);
}

bool comparator::pull(float* out, int64_t count, double amplitude)
{
    const bool all_valid = d_solver.solve(d_queues.back(), d_next, count, amplitude, out);
    d_next += count;
    d_queues.back().drop_before(d_solver.first_sample(d_next));
    return all_valid;
}

} // namespace gr::sinecross::dsp
