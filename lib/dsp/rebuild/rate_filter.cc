// SPDX-License-Identifier: GPL-3.0-or-later
#include "rate_filter.h"

#include <algorithm>

namespace gr::sinecross::dsp
{
namespace
{

constexpr int64_t filtered_at_once = 4096;
constexpr int64_t silence_step = 256;

} // namespace

rate_filter::rate_filter(int channels, const antialias_filter& filter, double output_rate)
    : d_plan(filter.plan), d_to_output(output_rate, filter.input_rate),
      d_chains(channels, filter_chain(d_plan, filter.input_rate, output_rate)),
      d_samples(channels * filtered_at_once)
{
}

int64_t rate_filter::restart(int64_t first_output)
{
    for (filter_chain& chain : d_chains) {
        chain.restart(first_output);
    }
    d_damage = {};
    return d_chains.front().input().end();
}

uniform_sampler::batch rate_filter::pull(uniform_sampler& source, float* out, int64_t room)
{
    const int64_t first = next_output();
    int64_t end = first + std::min(room, filtered_at_once);
    do {
        for (filter_chain& chain : d_chains) {
            chain.run(end);
        }
    } while (d_chains.front().output().end() < end && feed(source));
    end = std::min(end, d_chains.front().output().end());

    d_damage.drop_before(first);
    const auto [unreliable, run_end] = d_damage.at(first);
    end = std::min(end, run_end);
    const float* real = d_chains.front().output().at(first);
    if (d_chains.size() == 1) {
        std::copy_n(real, end - first, out);
    } else {
        interleave(real, static_cast<const float*>(d_chains.back().output().at(first)),
                   end - first, out);
    }
    for (filter_chain& chain : d_chains) {
        chain.output().drop_before(end);
    }
    return {end - first, unreliable};
}

bool rate_filter::feed(uniform_sampler& source)
{
    const int64_t first = source.next_output();
    const auto [count, unreliable] = source.pull(d_samples.data(), filtered_at_once);
    if (count == 0 && !source.finished()) {
        return false;
    }
    const auto channels = static_cast<int>(d_chains.size());
    for (int channel = 0; channel < channels; channel++) {
        sample_queue<float>& input = d_chains[channel].input();
        input.append(count > 0 ? first - input.end() : silence_step, 0.0F);
        input.append(&d_samples[channel], count, channels);
    }
    if (unreliable && count > 0) {
        // The outermost taps, which are all but zero,
        // may lie ahead of what an output waits for.
        const int64_t before = d_plan.reach() - d_plan.decimation;
        d_damage.add({d_to_output.ceil(first - before),
                      d_to_output.ceil(first + count + d_plan.reach())});
    }
    return true;
}

} // namespace gr::sinecross::dsp
