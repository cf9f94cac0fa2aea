// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/edges/models/edge_model.h"
#include "dsp/edges/models/edge_values.h"

#include "guard_measurement.h"

namespace gr::sinecross::dsp
{

//! Projects a window of edges on orthonormal tests that span its guard band.
class guard_window
{
public:
    //! What a phase error with so many \p clock_terms, as a polynomial, could explain is left
    //! out.
    guard_window(double bt, double max_offset, int clock_terms);

    int size() const { return d_filter.size(); }

    //! Takes size() offsets from crossing \p first on. False if too many are NaN.
    bool load(const double* offsets, int64_t first);

    //! The power of the residual alone, at a fraction of the cost of linearise().
    double check_residual(const edge_model& model);

    //! It is valid until the next call.
    guard_measurement& linearise(const edge_model& model);

private:
    void find_residual(const edge_model& model);
    Eigen::MatrixXd settle_phase(const edge_model& model);
    void find_jacobian(const edge_model& model);
    void find_noise_floor();
    Eigen::MatrixXd tested(const Eigen::MatrixXd& columns) const;

    guard_filter d_filter;
    edge_values d_edge_values;
    int d_clock_terms;
    int d_most_tests;
    int d_tests = 0;
    double d_shift = 0; // that the offsets have had
    int64_t d_first = 0;
    std::vector<double> d_offsets;
    edge_terms d_terms;
    Eigen::ArrayXd d_present; // 1 or 0; these two are padded as the filter needs
    Eigen::ArrayXd d_values;
    Eigen::MatrixXd d_clock_subspace; // what a free phase can explain
    guard_measurement d_measurement;
};

} // namespace gr::sinecross::dsp
