// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "resampler.h"

#include <optional>
#include <vector>

namespace gr::sinecross::dsp
{

//! What a low-pass must do. Its edges are in Hz, on one side of zero.
struct lowpass_mask {
    double pass;
    double stop;
    double attenuation_db;

    //! Flat to 0.4 \p bandwidth, and 100 dB down from half of it.
    static lowpass_mask within(double bandwidth)
    {
        return {0.4 * bandwidth, 0.5 * bandwidth, 112};
    }
};

//! The filters that change a rate. One that is not needed is left out.
struct filter_plan {
    int64_t decimation = 1;
    std::optional<windowed_sinc> decimator;
    std::optional<windowed_sinc> resampler;

    static filter_plan lowpass(double input_rate, const lowpass_mask& mask, double output_rate);

    //! Input samples on each side of an output's instant that it depends on, at most.
    int64_t reach() const
    {
        return (decimator ? decimator->reach : 0) +
               (resampler ? resampler->reach : 0) * decimation;
    }

    bool operator==(const filter_plan& other) const
    {
        return decimation == other.decimation && decimator == other.decimator &&
               resampler == other.resampler;
    }
};

//! One channel on its way through a plan's filters. Copies share their taps.
class filter_chain
{
public:
    filter_chain(const filter_plan& plan, double input_rate, double output_rate);

    //! Forgets all samples. The input must then go on from input().end().
    void restart(int64_t first_output);

    sample_queue<float>& input() { return d_queues.front(); }
    sample_queue<float>& output() { return d_queues.back(); }
    const sample_queue<float>& output() const { return d_queues.back(); }

    //! Extends output() towards index \p until, as far as the input allows.
    void run(int64_t until);

private:
    std::vector<resampler> d_stages;
    std::vector<sample_queue<float>> d_queues; // each stage's input, then the output
};

} // namespace gr::sinecross::dsp
