// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <Eigen/Core>

namespace gr::sinecross::dsp
{

//! What one segment of edges leaves in the guard band, relative to the model's scale.
struct guard_measurement {
    Eigen::VectorXd residual; //!< of each test; the true model would leave only noise
    double dimensions = 0;    //!< the residual's degrees of freedom

    // The rest is filled in only when the measurement is linearised.
    Eigen::MatrixXd jacobian;      //!< [test][parameter]
    Eigen::MatrixXd edge_jacobian; //!< [edge][parameter], without offset and gain
    Eigen::RowVectorXd
        phase_jacobian; //!< of a phase that is found from the edges, in crossings
    double signal_mean = 0;
    double signal_power = 0;
    double noise_floor = 0; //!< the power that no change of the parameters could remove

    double power() const { return residual.squaredNorm() / dimensions; }

    //! Quantisation noise is not white on a slow signal, so a smaller Jacobian is not trusted.
    static constexpr double least_effect = 3e-4;

    //! The Jacobian is computed from noisy values,
    //! so it needs this power in each test to count.
    double least_observable() const { return 25 * noise_floor + least_effect * least_effect; }
};

//! The noise power, relative to the scale, that a timer with this step leaves at the least.
inline double rounding_power(double timer_step)
{
    constexpr double float32_power = 1e-14;
    const double step = 2 * timer_step; // in a half period, the reference spans twice its peak
    return std::max(step * step / 12, float32_power);
}

} // namespace gr::sinecross::dsp
