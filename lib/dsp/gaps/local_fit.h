// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <Eigen/Core>

namespace gr::sinecross::dsp
{

struct local_fit {
    Eigen::ArrayXd values;
    Eigen::ArrayXd errors; //!< predicted, in RMS, if the spectrum is what it seems
};

/*!
 * The Wiener estimate of the \p wanted samples, with the signal's local spectrum as its prior.
 *
 * Long or crowded gaps leave a signal that may fill its band underdetermined. Here a gap's
 * plain fill counts as a rough sample, and each round takes the spectrum from the one before.
 * \p errors holds each sample's, in RMS.
 */
local_fit fit_local_spectrum(const Eigen::ArrayXd& times, const Eigen::ArrayXd& values,
                             const Eigen::ArrayXd& errors, const Eigen::ArrayXi& wanted,
                             double bt);

} // namespace gr::sinecross::dsp
