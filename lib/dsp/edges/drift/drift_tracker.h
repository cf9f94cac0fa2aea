// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/edges/fit/acquisition.h"
#include "kalman_filter.h"
#include "misfit_test.h"

namespace gr::sinecross::dsp
{

/*!
 * Follows slow drift from a good start,
 * by a Kalman filter on what segments leave in the guard band.
 *
 * The shape, its trend and the hysteresis are always estimated. The other corrections have no
 * variance until the misfit test finds a significant error that they would remove.
 */
class drift_tracker
{
public:
    struct settings {
        bool knows_phase;
        double timer_step; //!< in crossing periods; 0 if it is not known
    };

    struct outcome {
        double phase_shift = 0; //!< of a phase that is found from the edges, in crossings
        bool is_large = false;  //!< the model has changed by more than drift would do
        bool is_quiet = true;   //!< the segment gives no reason to look at the next one
    };

    //! A model without a shape has no \p start.
    drift_tracker(edge_model model, const settings& chosen, const acquisition& start = {});

    edge_model& model() { return d_model; }
    const edge_model& model() const { return d_model; }

    //! The residual's power while the model fits; 0 before the first segment.
    double usual_power() const { return d_usual_power; }

    void predict(int64_t crossing);
    guard_measurement& linearise(guard_segment& segment) const;

    //! The power that noise and the uncertainty of the parameters explain.
    double expected_power(const guard_measurement& measured) const;

    //! \p measured is the latest linearisation of \p segment.
    outcome update(guard_segment& segment, guard_measurement& measured);

    //! The trend, as far as there is evidence for one.
    double believed_trend() const;

    //! The shape that goes with that trend.
    shape_estimate believed_shape() const;

private:
    bool is_free(int parameter) const;
    void add_process_noise(int parameter, double sigma);
    double noise_variance(double power) const;
    bool pin_corrections_at_rest();
    bool inflate_on_misfit(const guard_measurement& measured, bool shape_alone);
    outcome iterate(guard_segment& segment, guard_measurement& measured);

    edge_model d_model;
    settings d_settings;
    shape_prior d_prior; // zero for a model without a shape
    kalman_filter d_filter;
    misfit_test d_test;
    double d_usual_power;
    double d_least_sigma;
    bool d_shape_is_visible = true; // in the latest segment
    int64_t d_updates = 0;
};

} // namespace gr::sinecross::dsp
