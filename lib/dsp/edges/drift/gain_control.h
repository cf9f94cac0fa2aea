// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/edges/fit/acquisition.h"

namespace gr::sinecross::dsp
{

/*!
 * Sets a model's gain, which the guard band cannot show.
 *
 * The reference's peak follows from its shape and from the swing of what drives the circuit.
 * Unless the swing is given, the peak reads as the amplitude until tracking starts. From then
 * on the swing is held, since it is the shape that drifts.
 */
class gain_control
{
public:
    //! \p swing is 0 if it is not known.
    gain_control(double amplitude, double swing)
        : d_amplitude(amplitude), d_swing(swing), d_swing_is_given(swing > 0)
    {
    }

    //! Gives \p model the peak that goes with \p believed, which moves by \p trend.
    void apply(edge_model& model, shape_estimate believed, double trend = 0) const;

    void hold_swing(const edge_model& model);

    //! The relative error of gain that one standard deviation of the shape would cause.
    double error(const edge_model& model, shape_estimate believed, bool is_tracked) const;

private:
    double d_amplitude;
    double d_swing;
    bool d_swing_is_given;
};

} // namespace gr::sinecross::dsp
