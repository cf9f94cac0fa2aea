// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/edges/input/diagnosis.h"
#include "guard_segment.h"

namespace gr::sinecross::dsp
{

//! A value of a model's shape parameter, and its standard deviation.
struct shape_estimate {
    double shape;
    double sigma;
};

//! The standard deviation of a comparator's hysteresis and delay, relative to the scale.
constexpr double hysteresis_sigma = 5e-3;

//! The best fit of one reference model to some edges.
struct acquisition {
    shape_estimate estimate{};
    double rounding_sigma = 0;  //!< the part of the sigma that no averaging would remove
    double hysteresis = 0;      //!< relative to the peak; 0 unless the phase is known
    double residual = 0;        //!< the RMS in the guard band, relative to the peak
    double timing_residual = 0; //!< the same in crossing periods, by which models are compared
    int clock_terms = 0;        //!< that the segments' phases have needed
    diagnosis mismatch;         //!< why the edges are not those of this circuit
};

/*!
 * Fits \p reference to the \p segments, by a search over the whole range of its shape.
 *
 * It minimises what the signal's values at the edges leave in the guard band, over the
 * reference's mean slope. Each segment has a phase of its own. Where the phase is known, they
 * share one hysteresis instead.
 *
 * \param timer_step In crossing periods, or 0 if it is not known.
 * \param prior      It is the result if it is more precise than the fit, and agrees with it.
 */
acquisition acquire(std::vector<guard_segment> segments, const model_ptr& reference,
                    double timer_step, std::optional<shape_estimate> prior = std::nullopt);

} // namespace gr::sinecross::dsp
