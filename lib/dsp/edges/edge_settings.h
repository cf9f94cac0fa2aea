// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/base/reference.h"
#include "dsp/edges/curves/calibration.h"
#include "dsp/edges/input/edge.h"

namespace gr::sinecross::dsp
{

//! What is known of a converter; edge_decoder::make() explains most of it.
struct edge_settings {
    reference sine; //!< with the nominal crossing rate
    double unit;    //!< seconds to a tick
    bool has_levels;
    bool has_reference;
    bool invert;
    double skew;                   //!< seconds
    std::optional<double> chatter; //!< seconds; by default a tenth of a crossing period
    std::shared_ptr<const calibration> calibrated;
    std::string circuit = {};
    double swing = 0;
    bool locked = false;
    bool adapt = true;
    double timer_step = 0;    //!< the real timer's, in seconds; 0 if not known
    double phase_at_zero = 0; //!< half periods from the real timer's zero to tick 0
    //! For training: give each crossing's time, in nominal periods, in place of its offset.
    bool times_only = false;

    //! Whether the converter is not taken to be ideal.
    bool has_curves() const { return calibrated || !circuit.empty(); }

    //! A calibration's curves hang on the phase of the comparator's own edges.
    bool uses_square() const { return has_reference && !calibrated && !times_only; }

    bool knows_phase() const { return locked || uses_square(); }

    //! In crossing periods.
    double chatter_window() const { return chatter ? *chatter * sine.crossing_rate : 0.1; }

    //! \throws std::invalid_argument naming the value and what would work.
    edge_timing checked_timing() const;
};

} // namespace gr::sinecross::dsp
