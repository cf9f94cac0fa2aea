// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "drifting_curves.h"
#include "edge_values.h"

#include <Eigen/Core>

namespace gr::sinecross::dsp
{

//! What one window of edges says of the curves' parameters, in shares of their scale.
struct guard_evidence {
    Eigen::VectorXd residual; //!< of each test; the true curves would leave only noise
    Eigen::MatrixXd seen;     //!< [test][parameter]: how each would change the residual
    Eigen::MatrixXd whole;    //!< [edge][parameter]: how each would change the signal's shape
    Eigen::RowVectorXd phase; //!< how far each would move a free phase, in crossings
    double shift = 0;         //!< of a free phase, to add to the offsets
    double shift_size = 1;    //!< of the residual, for a shift by one crossing
    double dimensions = 0;    //!< independent tests
    bool shows_tau = false;   //!< together with earlier windows, even if it does not alone
    double signal_power = 0;
    double noise_floor = 0; //!< the power that no change could take out

    double power() const { return residual.squaredNorm() / dimensions; }

    //! A timer's steps are no white noise on a slow signal, so smaller effects are not
    //! believed.
    static constexpr double least_effect = 3e-4;

    //! The power that an effect needs in each test. Noise would seem to show any at its own
    //! level.
    double least_shown() const { return 25 * noise_floor + least_effect * least_effect; }
};

//! Looks into the guard band of a window of edges, where the signal has nothing.
class guard_window
{
public:
    //! With a \p free_phase, whatever a shift or stretch of the clock could explain is left
    //! out.
    guard_window(double bt, double max_offset, bool free_phase);

    int size() const { return d_filter.size(); }

    //! Takes size() offsets from crossing \p first on. False if too many are NaN.
    bool load(const double* offsets, int64_t first);

    //! The power of the residual alone, at a fraction of the cost of examine().
    double glance(const drifting_curves& curves);

    //! It is valid until the next call.
    guard_evidence& examine(const drifting_curves& curves);

private:
    void find_residual(const drifting_curves& curves);
    Eigen::MatrixXd settle_phase(const drifting_curves& curves);
    void find_effects(const drifting_curves& curves);
    void find_noise_floor();
    Eigen::MatrixXd tested(const Eigen::MatrixXd& columns) const;

    guard_filter d_filter;
    edge_values d_edge_values;
    bool d_free_phase;
    int d_most_tests;
    int d_tests = 0;
    double d_shift = 0; // that the offsets have had
    int64_t d_first = 0;
    std::vector<double> d_offsets;
    edge_terms d_terms;
    Eigen::ArrayXd d_present; // 1 or 0; these two are padded as the filter needs
    Eigen::ArrayXd d_values;
    Eigen::MatrixXd d_by_clock; // what a free phase can explain
    guard_evidence d_evidence;
};

} // namespace gr::sinecross::dsp
