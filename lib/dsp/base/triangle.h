// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <Eigen/Core>

#include <algorithm>

namespace gr::sinecross::dsp
{

//! R of the QR decomposition of the first \p size columns, by Gram and Schmidt's modified
//! method. At our sizes that is several times as fast as Eigen's.
template <class Tall, int most = Tall::ColsAtCompileTime>
Eigen::Matrix<double, most, most> triangle_of(Tall tall, Eigen::Index size)
{
    Eigen::Matrix<double, most, most> triangle;
    triangle.setZero(tall.cols(), tall.cols());
    for (Eigen::Index i = 0; i < size; i++) {
        triangle(i, i) = tall.col(i).norm();
        tall.col(i) *= 1 / std::max(triangle(i, i), 1e-300);
        for (Eigen::Index j = i + 1; j < size; j++) {
            triangle(i, j) = tall.col(i).dot(tall.col(j));
            tall.col(j) -= triangle(i, j) * tall.col(i);
        }
    }
    return triangle;
}

} // namespace gr::sinecross::dsp
