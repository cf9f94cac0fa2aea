// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "guard_window.h"

namespace gr::sinecross::dsp
{

/*!
 * A Kalman filter on the curves' parameters, which holds still what the signal does not show.
 *
 * It keeps a square root of the covariance, since doubts span ten orders of magnitude. Only the
 * first size() parameters are free.
 */
class parameter_filter
{
public:
    int size() const { return static_cast<int>(d_root.rows()); }
    double doubt(int parameter) const { return d_root.row(parameter).norm(); }

    double covariance(int first, int second) const
    {
        return d_root.row(first).dot(d_root.row(second));
    }

    //! Frees \p parameter if need be, and adds an independent doubt of this RMS.
    void add_doubt(int parameter, double rms);

    //! The free parameters may be off together, by about \p change.
    void add_doubt_along(const Eigen::VectorXd& change);

    //! log_tau goes on by \p spans times its trend.
    void follow_trend(double spans);

    /*!
     * The change that a window calls for, with \p noise the power of its residual.
     * The \p evidence was taken with the change \p so_far made. Nothing is kept until accept().
     */
    Eigen::VectorXd propose(const guard_evidence& evidence, double noise,
                            const Eigen::VectorXd& so_far);
    void accept();

private:
    //! Of recent windows, each weighed by its noise.
    struct history {
        Eigen::MatrixXd seen;
        double threshold;
    };

    void find_what_is_shown();

    Eigen::MatrixXd d_root;
    Eigen::MatrixXd d_proposed_root;
    history d_history{};
    history d_proposed_history{};
    Eigen::MatrixXd d_shown; // projects on the changes that the signal shows
    int64_t d_accepted = 0;
};

} // namespace gr::sinecross::dsp
