// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "antialias.h"
#include "uniform_sampler.h"

#include <vector>

namespace gr::sinecross::dsp
{

//! Takes a sampler's output to another rate, without aliases or images.
class rate_filter
{
public:
    rate_filter(int channels, const antialias_filter& filter, double output_rate);

    //! Returns the first input sample that it needs.
    int64_t restart(int64_t first_output);

    int64_t next_output() const { return d_chains.front().output().begin(); }

    //! Draws on \p source as needed. Before and after what that gives lies silence.
    uniform_sampler::batch pull(uniform_sampler& source, float* out, int64_t room);

private:
    bool feed(uniform_sampler& source);

    filter_plan d_plan;
    rate_ratio d_to_output;
    std::vector<filter_chain> d_chains;
    index_spans d_damage; // in outputs
    std::vector<float> d_samples;
};

} // namespace gr::sinecross::dsp
