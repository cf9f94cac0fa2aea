// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <Eigen/Core>

namespace gr::sinecross::dsp
{

//! One window's measurement, linearised about the present state, relative to the model's scale.
struct guard_measurement {
    Eigen::VectorXd residual;          //!< of each test; the true state would leave only noise
    Eigen::MatrixXd jacobian;          //!< [test][parameter]
    Eigen::MatrixXd edge_jacobian;     //!< [edge][parameter], without offset and gain
    Eigen::RowVectorXd phase_jacobian; //!< of a free phase, in crossings
    double shift = 0;                  //!< of a free phase, to add to the offsets
    double shift_norm = 1;             //!< of the residual, for a shift by one crossing
    double dimensions = 0;             //!< degrees of freedom
    bool shape_observable = false;     //!< together with earlier windows, if not alone
    double signal_mean = 0;
    double signal_power = 0;
    double noise_floor = 0; //!< the power that no change of the state could take out

    double power() const { return residual.squaredNorm() / dimensions; }

    //! Quantisation is not white on a slow signal, so smaller Jacobians are not believed.
    static constexpr double least_effect = 3e-4;

    //! The power that a Jacobian needs in each test, since it is computed from noisy values.
    double least_observable() const { return 25 * noise_floor + least_effect * least_effect; }
};

} // namespace gr::sinecross::dsp
