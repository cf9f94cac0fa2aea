// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/edges/fit/guard_measurement.h"

namespace gr::sinecross::dsp
{

/*!
 * The covariance side of an iterated extended Kalman filter, in square-root form.
 *
 *   state        x = (shape, trend, hysteresis, other corrections); edge_model holds it
 *   process      shape += trend dt;  x += w,  w ~ N(0, Q dt), with Q diagonal
 *   measurement  0 = G v(x) + e,  e ~ N(0, r I)
 *
 * v(x) are the signal's values at a window of edges, and the rows of G are orthonormal tests of
 * the guard band. So G v(x) is the residual, and H = G dv/dx its Jacobian. The noise variance r
 * is estimated from the residuals.
 *
 * H is computed from noisy values, so its weak directions are noise. It is therefore projected
 * on the observable subspace of recent windows. The filter keeps S, with P = S S', since
 * standard deviations span ten orders of magnitude. Only the first size() parameters are free.
 */
class kalman_filter
{
public:
    int size() const { return static_cast<int>(d_root.rows()); }
    double sigma(int parameter) const { return d_root.row(parameter).norm(); }

    double covariance(int first, int second) const
    {
        return d_root.row(first).dot(d_root.row(second));
    }

    //! The mean of diag(H P H'): the residual's power that the state's uncertainty explains.
    double predicted_power(const guard_measurement& measurement) const
    {
        return (measurement.jacobian.leftCols(size()) * d_root).squaredNorm() /
               measurement.dimensions;
    }

    //! Adds independent noise of this standard deviation, and frees \p parameter if need be.
    void add_process_noise(int parameter, double sigma);

    //! Conditions P on the present value of \p parameter, as if that had been measured exactly.
    void pin(int parameter);

    //! The state transition: parameter 0 advances by \p dt times parameter 1.
    void propagate(double dt) { d_root.row(0) += dt * d_root.row(1); }

    /*!
     * One iteration of the measurement update. Returns the whole change of the state.
     *
     * The \p measurement is linearised after the change \p so_far, and has the variance
     * \p noise. The covariance changes only with accept().
     */
    Eigen::VectorXd iterate(const guard_measurement& measurement, double noise,
                            const Eigen::VectorXd& so_far);
    void accept();

private:
    //! H' H / r over recent windows, and the least eigenvalue that counts as observable.
    struct gramian {
        Eigen::MatrixXd matrix;
        double threshold;
    };

    void find_observable_subspace();

    Eigen::MatrixXd d_root;
    Eigen::MatrixXd d_posterior_root;
    gramian d_gramian{};
    gramian d_posterior_gramian{};
    Eigen::MatrixXd d_projection; // on the observable subspace
    int64_t d_updates = 0;
};

} // namespace gr::sinecross::dsp
