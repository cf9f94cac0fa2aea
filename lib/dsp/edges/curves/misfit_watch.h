// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "guard_window.h"

namespace gr::sinecross::dsp
{

/*!
 * Tells whether what the last few windows left in the guard band is the converter's doing.
 *
 * A flaw repeats with the signal's value and slope. Noise does not, nor does signal that lies
 * beyond the band.
 */
class misfit_watch
{
public:
    //! Notes whether the signal is busy.
    void judge(const guard_evidence& evidence);

    bool busy() const { return d_busy; }

    //! Unless it is, takes out of \p evidence the shapes that the signal itself could imitate.
    void screen(guard_evidence& evidence) const;

    //! The RMS of what corrections would take out, if that is beyond doubt; else 0.
    double misfit(const guard_evidence& evidence, double noise, bool was_right);

    //! How far log_tau is off, if that is beyond doubt; else 0.
    double tau_error(const guard_evidence& evidence, double noise);

    //! Whether the last windows give reason to look at the next ones.
    bool suspicious() const { return d_suspicious; }

private:
    //! Normal equations in which each window counts alike.
    struct sums {
        Eigen::MatrixXd overlaps;
        Eigen::VectorXd pulls;
        double least_shown = 0;
        double energy = 0;
        double dimensions = 0;
        double power = 0; //!< of the latest window

        void add(const Eigen::MatrixXd& seen, const guard_evidence& evidence, double noise);
    };

    sums d_corrections;
    sums d_tau;
    Eigen::Matrix3d d_surplus = Eigen::Matrix3d::Zero();
    bool d_busy = false;
    bool d_suspicious = false;
};

} // namespace gr::sinecross::dsp
