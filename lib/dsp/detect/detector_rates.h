// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "front_end.h"

#include <mutex>
#include <optional>
#include <string>

namespace gr::sinecross::dsp
{

//! The detector's rates, as its arguments, its setter and rx_rate tags have them. Thread-safe.
class detector_rates
{
public:
    //! A \p samp_rate of 0 follows the tags.
    detector_rates(double samp_rate, double bandwidth, double crossing_rate, bool lowpass);

    //! \throws std::invalid_argument, and then changes nothing.
    void set(double samp_rate, std::optional<double> bandwidth,
             std::optional<double> crossing_rate);

    //! Takes note of an rx_rate tag. Returns what is wrong with it, or "".
    std::string follow(double tagged_rate);

    //! None while it waits for a tag.
    std::optional<front_end> design() const;

private:
    mutable std::mutex d_mutex;
    const bool d_lowpass;
    double d_stated_rate = 0;
    double d_tagged_rate = 0;
    double d_bandwidth = 0;
    double d_crossing_rate = 0;
    std::optional<front_end> d_design;
};

} // namespace gr::sinecross::dsp
