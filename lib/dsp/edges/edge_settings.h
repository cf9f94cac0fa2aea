// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/base/reference.h"
#include "dsp/edges/input/edge.h"
#include "dsp/edges/models/calibration.h"
#include "dsp/edges/models/reference_model.h"

namespace gr::sinecross::dsp
{

//! All that is known of a converter. Python sets these fields by name.
struct edge_settings {
    // The arguments of edge_decoder::make(), in its order. It explains them.
    double crossing_rate = 0;
    double amplitude = 0;
    double bandwidth = 0;
    std::optional<std::string> format; //!< none for edges that have been read already
    double unit = 0;
    int channel = 0;
    std::shared_ptr<const dsp::calibration> calibration;
    bool invert = false;
    double skew = 0;
    std::optional<double> chatter;
    std::optional<int> reference_channel;
    std::string circuit;
    double swing = 0;
    bool locked = false;
    bool adapt = true;
    int counter_bits = 0;
    double time_constant = 0;
    double zero = 0;
    std::string clock;

    // What a file or an array adds.
    bool has_levels = true;
    std::optional<double> timer_step = std::nullopt; //!< seconds, if coarser than `unit`
    //! The circuit's shape and its standard deviation, from a first pass over the capture.
    std::optional<std::pair<double, double>> known_shape = std::nullopt;
    double phase_at_zero = 0; //!< half periods from the timer's zero to tick 0
    bool keeps_time = true;   //!< samples without edges become missing crossings at once
    bool starts_odd = false;  //!< if the edges cannot tell odd crossings from even ones
    bool times_only = false;  //!< for training: each crossing's time replaces its offset

    reference sine() const { return {crossing_rate, amplitude, bandwidth}; }
    model_ptr model() const;

    //! The timer's step, in crossing periods.
    double resolution() const { return timer_step.value_or(unit) * crossing_rate; }

    //! Whether the reference channel gives the phase. A calibration is trained without it.
    bool uses_square() const { return reference_channel && !calibration && !times_only; }

    bool knows_phase() const { return locked || uses_square(); }

    //! \throws std::invalid_argument naming the value and what would work.
    edge_timing checked_timing() const;
};

} // namespace gr::sinecross::dsp
