// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>

// Argument checks. Each throws std::invalid_argument, naming the value and what would work.
namespace gr::sinecross::dsp
{

std::string number_text(double value, int digits = 10);

void check_range(const std::string& name, double value, double low, double high);
void check_rate(const std::string& name, double value);
void check_amplitude(double amplitude);

//! 0 stands for half_width_for() the stream's BT.
void check_half_width(int half_width);

//! For arguments where 0 selects a default.
void check_rate_or_zero(const std::string& name, double value);

//! The method needs BT < 1.
void check_band(double bandwidth, double crossing_rate);

void check_ratio(const std::string& name, double rate, const std::string& other_name,
                 double other_rate);

} // namespace gr::sinecross::dsp
