// SPDX-License-Identifier: GPL-3.0-or-later
#include "front_end.h"

#include "dsp/base/checks.h"
#include "dsp/base/limits.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::sinecross::dsp
{
namespace
{

// Passes through every sample, and peaks between them at 1.95 times the largest at most.
constexpr windowed_sinc lossless_filter{0.5, 10, 12.4};

//! Interpolates a signal that fills \p occupancy of its sample rate.
windowed_sinc interpolating_filter(double occupancy)
{
    return windowed_sinc::design(occupancy / 2, 1 - occupancy / 2, transparent_db);
}

void check_length(const windowed_sinc& filter, int64_t limit, const std::string& cause)
{
    if (2 * filter.reach > limit) {
        throw std::invalid_argument("a filter of " + std::to_string(2 * filter.reach) +
                                    " taps is over the limit of " + std::to_string(limit) +
                                    ": " + cause);
    }
}

} // namespace

front_end::front_end(double samp_rate, double bandwidth, double crossing_rate, bool lowpass)
    : samp_rate(samp_rate), bandwidth(bandwidth), crossing_rate(crossing_rate)
{
    check_rate("samp_rate", samp_rate);
    check_rate_or_zero("bandwidth", bandwidth);
    check_rate_or_zero("crossing_rate", crossing_rate);
    const bool lossless = bandwidth == 0;
    if (lossless) {
        this->bandwidth = 1.4 * samp_rate;
    }
    if (crossing_rate == 0) {
        this->crossing_rate = lossless ? 2 * samp_rate : bandwidth * 10 / 7;
    }
    if (lossless && this->bandwidth >= this->crossing_rate) {
        throw std::invalid_argument(
            "crossing_rate " + number_text(crossing_rate) +
            " gives BT = " + number_text(this->bandwidth / crossing_rate) +
            ", and BT must be below 1. With bandwidth=0 the band is 1.4 samp_rate: raise "
            "crossing_rate above " +
            number_text(this->bandwidth) + ", leave it at 0, or give a bandwidth");
    }
    check_band(this->bandwidth, this->crossing_rate);
    check_ratio("crossing_rate", this->crossing_rate, "samp_rate", samp_rate);

    if (lossless && this->crossing_rate == 2 * samp_rate) {
        solver = lossless_filter;
        crossings_per_sample = 2;
        return;
    }
    design_grid_solver();
    if (lossless) {
        to_grid.resampler = lossless_filter;
    } else if (lowpass) {
        design_lowpass();
    } else {
        design_promised();
    }
}

void front_end::design_grid_solver()
{
    solver = interpolating_filter(bandwidth / crossing_rate);
    check_length(solver, max_filter_taps,
                 "BT = " + number_text(bandwidth / crossing_rate) +
                     " is too close to 1; raise crossing_rate to make it 0.999 or less");
}

void front_end::design_lowpass()
{
    if (bandwidth > samp_rate) {
        throw std::invalid_argument("bandwidth " + number_text(bandwidth) +
                                    " is more than the input holds: use at most samp_rate, " +
                                    number_text(samp_rate) + ", or 0 to keep every sample");
    }
    to_grid = filter_plan::lowpass(samp_rate, lowpass_mask::within(bandwidth), crossing_rate);
    if (to_grid.decimator) {
        check_length(*to_grid.decimator, max_decimator_taps,
                     "bandwidth " + number_text(bandwidth) + " is too narrow; use at least " +
                         number_text(samp_rate / 2e5) + ", or decimate first");
    }
}

int64_t front_end::burst_padding() const
{
    // Beyond the lossless filter's reach all is silence, which a reader assumes anyway.
    return crossings_per_sample == 2 ? reach() : std::max<int64_t>(max_half_width + 2, reach());
}

int64_t front_end::reach() const
{
    if (crossings_per_sample == 2) {
        return 2 * solver.reach;
    }
    const double filtered = static_cast<double>(to_grid.reach()) * crossing_rate / samp_rate;
    return static_cast<int64_t>(std::ceil(filtered)) + solver.reach;
}

void front_end::design_promised()
{
    if (bandwidth > 0.999 * samp_rate) {
        throw std::invalid_argument(
            "bandwidth " + number_text(bandwidth) +
            " leaves no room to interpolate samp_rate " + number_text(samp_rate) +
            ": with lowpass=False use at most " + number_text(0.999 * samp_rate) +
            ", or 0 to keep every sample");
    }
    if (crossing_rate != samp_rate) {
        to_grid.resampler = interpolating_filter(bandwidth / samp_rate);
    }
}

} // namespace gr::sinecross::dsp
