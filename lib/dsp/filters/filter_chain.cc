// SPDX-License-Identifier: GPL-3.0-or-later
#include "filter_chain.h"

#include <algorithm>
#include <limits>

namespace gr::sinecross::dsp
{

filter_plan filter_plan::lowpass(double input_rate, const lowpass_mask& mask,
                                 double output_rate)
{
    // A cheap, wide filter first, so that the sharp one runs at about twice the output's rate.
    filter_plan plan;
    plan.decimation = std::max<int64_t>(
        std::min(input_rate / std::min(2 * output_rate, 6 * mask.stop), 1e15), 1);
    const double pass = mask.pass / input_rate;
    const double stop = mask.stop / input_rate;
    const auto factor = static_cast<double>(plan.decimation);
    if (plan.decimation > 1) {
        plan.decimator = windowed_sinc::design(pass, 1 / factor - stop, transparent_db);
    }
    plan.resampler = windowed_sinc::design(pass * factor, stop * factor, mask.attenuation_db);
    return plan;
}

filter_chain::filter_chain(const filter_plan& plan, double input_rate, double output_rate)
{
    if (plan.decimator) {
        d_stages.emplace_back(*plan.decimator,
                              rate_ratio(static_cast<double>(plan.decimation), 1));
    }
    if (plan.resampler) {
        d_stages.emplace_back(*plan.resampler,
                              rate_ratio(input_rate, output_rate, plan.decimation));
    }
    d_queues.resize(d_stages.size() + 1);
}

void filter_chain::restart(int64_t first_output)
{
    // From the output backwards: each stage starts where the one after it needs it to.
    d_queues.back().restart(first_output);
    for (size_t stage = d_stages.size(); stage-- > 0;) {
        d_stages[stage].restart(d_queues[stage + 1].begin());
        d_queues[stage].restart(d_stages[stage].first_input());
    }
}

void filter_chain::run(int64_t until)
{
    for (size_t stage = 0; stage < d_stages.size(); stage++) {
        // Only the last stage can raise the rate, so only it needs holding back.
        const bool last = stage + 1 == d_stages.size();
        d_stages[stage].run(d_queues[stage], d_queues[stage + 1],
                            last ? until : std::numeric_limits<int64_t>::max());
    }
}

} // namespace gr::sinecross::dsp
