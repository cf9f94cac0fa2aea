// SPDX-License-Identifier: GPL-3.0-or-later
#include "detector_rates.h"

#include "dsp/base/checks.h"

#include <stdexcept>
#include <utility>

namespace gr::sinecross::dsp
{

detector_rates::detector_rates(double samp_rate, double bandwidth, double crossing_rate,
                               bool lowpass)
    : d_lowpass(lowpass)
{
    set(samp_rate, bandwidth, crossing_rate);
}

void detector_rates::set(double samp_rate, std::optional<double> bandwidth,
                         std::optional<double> crossing_rate)
{
    const std::lock_guard guard(d_mutex);
    const double band = bandwidth.value_or(d_bandwidth);
    const double crossings = crossing_rate.value_or(d_crossing_rate);
    check_rate_or_zero("samp_rate", samp_rate);
    check_rate_or_zero("bandwidth", band);
    check_rate_or_zero("crossing_rate", crossings);
    const double known = d_tagged_rate > 0 ? d_tagged_rate : d_design ? d_design->samp_rate : 0;
    if (const double rate = samp_rate > 0 ? samp_rate : known; rate > 0) {
        d_design = front_end(rate, band, crossings, d_lowpass);
    } else if (band > 0 && crossings > 0) {
        check_band(band, crossings);
    }
    d_stated_rate = samp_rate;
    d_bandwidth = band;
    d_crossing_rate = crossings;
}

std::string detector_rates::follow(double tagged_rate)
{
    const std::lock_guard guard(d_mutex);
    try {
        check_rate("rx_rate", tagged_rate);
        if (d_stated_rate == 0) {
            d_design = front_end(tagged_rate, d_bandwidth, d_crossing_rate, d_lowpass);
        }
    } catch (const std::invalid_argument& problem) {
        return d_stated_rate > 0 ? ""
                                 : std::string("ignoring an rx_rate tag: ") + problem.what();
    }
    // A first tag that differs is no fault: stock resamplers pass it on unchanged.
    const double before = std::exchange(d_tagged_rate, tagged_rate);
    if (d_stated_rate == 0 || before == 0 || tagged_rate == before ||
        tagged_rate == d_stated_rate) {
        return "";
    }
    return "rx_rate changed from " + number_text(before) + " to " + number_text(tagged_rate) +
           ", but samp_rate stays " + number_text(d_stated_rate) +
           "; call set_samp_rate(), or use samp_rate=0 to follow the tags";
}

std::optional<front_end> detector_rates::design() const
{
    const std::lock_guard guard(d_mutex);
    return d_design;
}

} // namespace gr::sinecross::dsp
