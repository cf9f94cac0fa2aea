// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <Eigen/Core>

// Wiener estimates of a signal that may fill its band evenly. Times are in crossing periods.
namespace gr::sinecross::dsp
{

struct flat_fit {
    Eigen::ArrayXd values; //!< at the wanted times; NaN if the fit has failed
    Eigen::ArrayXd errors; //!< predicted, in RMS
    double noise;          //!< RMS, as the samples show it beyond the band
};

//! From samples that each have a known \p noise power.
flat_fit fit_flat(const Eigen::ArrayXd& times, const Eigen::ArrayXd& values,
                  const Eigen::ArrayXd& noise, const Eigen::ArrayXd& wanted, double bt);

//! The same, with the noise that the samples themselves show.
flat_fit fit_flat(const Eigen::ArrayXd& times, const Eigen::ArrayXd& values,
                  const Eigen::ArrayXd& wanted, double bt);

} // namespace gr::sinecross::dsp
