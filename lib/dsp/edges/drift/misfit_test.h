// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/edges/fit/guard_measurement.h"
#include "dsp/edges/models/edge_model.h"

namespace gr::sinecross::dsp
{

/*!
 * Tests whether the recent residuals are a model error, and so call for covariance inflation.
 *
 * A flaw repeats with the signal's value and slope. Noise does not, nor does signal that lies
 * beyond the band.
 */
class misfit_test
{
public:
    //! Notes whether the signal is busy:
    //! wideband enough to show its distortion in the guard band.
    void classify(const guard_measurement& measurement);

    bool busy() const { return d_busy; }

    //! Whether the signal has stayed near one level in recent windows.
    bool rests() const;

    //! Unless the signal is busy, removes from \p measurement the corrections that its own
    //! harmonics could imitate.
    void screen(guard_measurement& measurement) const;

    //! The RMS of what corrections would take out, if that is significant; else 0.
    double misfit(const guard_measurement& measurement, double noise, bool was_right);

    //! How far the shape is off, if that is significant; else 0.
    double shape_error(const guard_measurement& measurement, double noise);

    //! Whether the last windows give reason to look at the next ones.
    bool suspicious() const { return d_suspicious; }

private:
    //! Over recent windows, each weighted by its noise.
    struct normal_equations {
        Eigen::MatrixXd normal;
        Eigen::VectorXd gradient;
        double least_observable = 0;
        double energy = 0;
        double dimensions = 0;
        double power = 0; //!< of the latest window

        void add(const Eigen::MatrixXd& jacobian, const guard_measurement& measurement,
                 double noise);
    };

    normal_equations d_corrections;
    normal_equations d_shape;
    Eigen::Matrix3d d_surplus = Eigen::Matrix3d::Zero();
    double d_windows = 0; // these three are sums that forget
    double d_signal_sum = 0;
    double d_power_sum = 0;
    bool d_busy = false;
    bool d_suspicious = false;
};

} // namespace gr::sinecross::dsp
