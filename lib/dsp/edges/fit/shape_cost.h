// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "acquisition.h"

namespace gr::sinecross::dsp
{

/*!
 * The cost function of acquisition, and the uncertainty of its minimum.
 *
 *   J(shape) = sum over segments of  weight |H v(t - phase; shape)|^2 / mean slope^2
 *
 * t are the edges' times, v is the model's value there, and the rows of H are the segment's
 * tests. Dividing by the slope expresses the residual as a time, so that a shape cannot win by
 * shrinking the noise along with the signal.
 */
class shape_cost
{
public:
    //! The fit at one shape. Powers are in squared crossing periods, for each test.
    struct point {
        double cost;
        double power;        //!< of the median segment
        double hysteresis;   //!< relative to the peak
        double mean_slope;   //!< relative to the peak
        double slope_spread; //!< the logarithm of the slopes' RMS over their mean
        std::vector<Eigen::VectorXd> residuals; //!< of each segment, not yet weighted
        std::vector<double> powers;
    };

    struct uncertainty {
        double sigma;
        double rounding_sigma;
        double hysteresis_per_shape;
    };

    shape_cost(std::vector<guard_segment> segments, const model_ptr& reference,
               double timer_step);

    bool knows_phase() const { return d_segments.front().clock_terms() == 0; }
    int clock_terms() const;

    point at(double shape, bool fits_hysteresis = true);

    //! Near the minimum, frees the phase of segments whose clock wanders, and gives damaged
    //! and resting ones less weight. Returns whether that has changed the cost.
    bool adapt_to(double shape);

    uncertainty uncertainty_at(double shape);

    //! The share of the residual's power that is no noise, since corrections would remove it.
    double systematic_share(double shape);

private:
    void set_shape(double shape);
    double rounding_variance(const std::vector<Eigen::VectorXd>& influences,
                             const point& best) const;

    std::vector<guard_segment> d_segments;
    std::vector<Eigen::VectorXd> d_alternations; // if the phase is known
    std::vector<double> d_weights;
    edge_model d_model;
    double d_timer_step;
    double d_least_power;
};

} // namespace gr::sinecross::dsp
