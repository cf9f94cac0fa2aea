// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <Eigen/Core>

namespace gr::sinecross::dsp
{

//! Positive definite equations, with a row for each right-hand side. Eigen's own Cholesky is
//! compiled for the oldest processors, and takes several times as long.
class cholesky_system
{
public:
    static constexpr int row_step = 16;
    static constexpr int column_step = 4;

    cholesky_system(Eigen::Index size, Eigen::Index sides);

    //! Only its lower triangle counts.
    auto square() { return d_matrix.topLeftCorner(d_size, d_size); }
    auto sides() { return d_matrix.block(d_matrix.cols(), 0, d_sides, d_size); }

    //! Turns the square into its factor L, and each side b into L^-1 b; into NaN on failure.
    void factor();

    //! For the first side, after factor().
    Eigen::VectorXd solution();

private:
    Eigen::Index d_size;
    Eigen::Index d_sides;
    Eigen::MatrixXd d_matrix; // padded to whole steps
};

} // namespace gr::sinecross::dsp
