// SPDX-License-Identifier: GPL-3.0-or-later
#include "checks.h"

#include "limits.h"

#include <cmath>
#include <locale>
#include <sstream>
#include <stdexcept>

namespace gr::sinecross::dsp
{

std::string number_text(double value, int digits)
{
    std::ostringstream text;
    text.imbue(std::locale::classic());
    // Below a million, an exponent is harder to read than the zeros.
    const double unit = std::pow(10, std::floor(std::log10(std::abs(value))) + 1 - digits);
    if (const double rounded = std::round(value / unit) * unit;
        unit >= 1 && std::abs(rounded) < 1e6) {
        value = rounded;
        digits = 6;
    }
    text.precision(digits);
    text << value;
    return text.str();
}

namespace
{

void require_within(const std::string& name, double value, double low, double high,
                    const std::string& kind)
{
    if (!(value >= low && value <= high)) {
        throw std::invalid_argument(name + " is " + number_text(value) + "; it must be " +
                                    kind + " from " + number_text(low) + " to " +
                                    number_text(high));
    }
}

} // namespace

void check_range(const std::string& name, double value, double low, double high)
{
    require_within(name, value, low, high, "a number");
}

void check_rate(const std::string& name, double value)
{
    require_within(name, value, min_rate, max_rate, "a positive, finite number of hertz,");
}

void check_rate_or_zero(const std::string& name, double value)
{
    if (value != 0) {
        require_within(name, value, min_rate, max_rate,
                       "0 for the default, or a positive, finite number of hertz");
    }
}

void check_amplitude(double amplitude)
{
    require_within("amplitude", amplitude, min_amplitude, max_amplitude,
                   "positive, finite and above the signal's peak,");
}

void check_half_width(int half_width)
{
    require_within("half_width", half_width, 0, max_half_width, "a whole number");
}

void check_band(double bandwidth, double crossing_rate)
{
    check_rate("bandwidth", bandwidth);
    check_rate("crossing_rate", crossing_rate);
    if (bandwidth >= crossing_rate) {
        throw std::invalid_argument(
            "bandwidth " + number_text(bandwidth) + " over crossing_rate " +
            number_text(crossing_rate) +
            " gives BT = " + number_text(bandwidth / crossing_rate) +
            ", and BT must be below 1: raise crossing_rate above " + number_text(bandwidth) +
            " (" + number_text(bandwidth / 0.7) + " gives BT = 0.7) or lower the bandwidth");
    }
}

void check_ratio(const std::string& name, double rate, const std::string& other_name,
                 double other_rate)
{
    if (rate > other_rate * max_ratio || other_rate > rate * max_ratio) {
        throw std::invalid_argument(name + " " + number_text(rate) + " and " + other_name +
                                    " " + number_text(other_rate) +
                                    " are further apart than the limit, a ratio of " +
                                    number_text(max_ratio) + ": keep " + name + " between " +
                                    number_text(other_rate / max_ratio) + " and " +
                                    number_text(other_rate * max_ratio));
    }
}

} // namespace gr::sinecross::dsp
