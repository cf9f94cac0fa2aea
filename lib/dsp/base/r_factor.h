// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <Eigen/Core>

#include <algorithm>

namespace gr::sinecross::dsp
{

//! R of the QR decomposition of the first \p size columns, by Gram and Schmidt's modified
//! method. At our sizes that is several times as fast as Eigen's.
template <class Tall, int most = Tall::ColsAtCompileTime>
Eigen::Matrix<double, most, most> r_factor(Tall tall, Eigen::Index size)
{
    Eigen::Matrix<double, most, most> r;
    r.setZero(tall.cols(), tall.cols());
    for (Eigen::Index i = 0; i < size; i++) {
        r(i, i) = tall.col(i).norm();
        tall.col(i) *= 1 / std::max(r(i, i), 1e-300);
        for (Eigen::Index j = i + 1; j < size; j++) {
            r(i, j) = tall.col(i).dot(tall.col(j));
            tall.col(j) -= r(i, j) * tall.col(i);
        }
    }
    return r;
}

} // namespace gr::sinecross::dsp
