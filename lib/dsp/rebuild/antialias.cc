// SPDX-License-Identifier: GPL-3.0-or-later
#include "antialias.h"

#include <algorithm>
#include <cmath>

namespace gr::sinecross::dsp
{
namespace
{

constexpr double least_transition = 0.1; // of the output's rate

antialias_filter lowpass(double input_rate, const lowpass_mask& mask, double output_rate)
{
    return {input_rate, filter_plan::lowpass(input_rate, mask, output_rate)};
}

//! A lossless stream has images, which fold back into the source's own samples, and only into
//! those. So other rates are made from those samples.
std::optional<antialias_filter> for_lossless(const reference& sine, double source_rate,
                                             bool is_exact, double output_rate)
{
    constexpr double imageless = 0.75; // up to this share of the source's rate, no image passes
    const lowpass_mask mask = lowpass_mask::within(std::min(source_rate, output_rate));
    if (!is_exact && output_rate <= imageless * source_rate) {
        return lowpass(sine.crossing_rate, mask, output_rate);
    }
    antialias_filter filter{source_rate, {}};
    if (output_rate != source_rate) {
        filter = lowpass(source_rate, mask, output_rate);
    }
    if (const double factor = std::ceil(sine.crossing_rate / source_rate);
        !is_exact && factor > 2) {
        filter.input_rate = factor * source_rate;
        filter.plan.decimation = static_cast<int64_t>(factor);
        const double pass = sine.bandwidth / 2 / filter.input_rate;
        filter.plan.decimator =
            windowed_sinc::design(pass, pass + least_transition / factor, transparent_db);
    }
    return filter.plan.reach() > 0 ? std::optional(filter) : std::nullopt;
}

} // namespace

std::optional<antialias_filter> antialias_for(const reference& sine, double source_rate,
                                              bool is_exact, double output_rate)
{
    if (source_rate > 0 && sine.bandwidth > source_rate) {
        return for_lossless(sine, source_rate, is_exact, output_rate);
    }
    if (output_rate < sine.bandwidth) {
        return lowpass(sine.crossing_rate, lowpass_mask::within(output_rate), output_rate);
    }
    // The band fits, but a converter's noise fills all of the crossing rate. What lies below
    // `stop` cannot fold into the band.
    const double pass = sine.bandwidth / 2;
    const double stop = std::max(output_rate - pass, pass + least_transition * output_rate);
    if (is_exact || pass + stop >= (1 - least_transition) * sine.crossing_rate) {
        return std::nullopt;
    }
    return lowpass(sine.crossing_rate, {pass, stop, transparent_db}, output_rate);
}

} // namespace gr::sinecross::dsp
