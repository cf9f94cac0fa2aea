// SPDX-License-Identifier: GPL-3.0-or-later
#include "cholesky.h"

#include "flush_denormals.h"

#include <cmath>
#include <cstdint>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/base/cholesky.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::sinecross::dsp::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

using D = hn::CappedTag<double, cholesky_system::row_step / 2>;
constexpr int column_step = cholesky_system::column_step;
constexpr int64_t lanes = hn::MaxLanes(D());

//! Takes the finished columns before \p first out of the \p width columns from there on.
template <int width>
HWY_INLINE void eliminate(double* matrix, int64_t rows, int64_t from, int64_t first)
{
    const D d;
    for (int64_t row = first / (2 * lanes) * (2 * lanes); row < rows; row += 2 * lanes) {
        double* tile = matrix + first * rows + row;
        hn::Vec<D> upper[width], lower[width];
        for (int i = 0; i < width; i++) {
            upper[i] = hn::LoadU(d, tile + i * rows);
            lower[i] = hn::LoadU(d, tile + i * rows + lanes);
        }
        for (const double* done = matrix + from * rows; done < tile - row; done += rows) {
            for (int i = 0; i < width; i++) {
                const auto factor = hn::Set(d, done[first + i]);
                upper[i] = hn::NegMulAdd(hn::LoadU(d, done + row), factor, upper[i]);
                lower[i] = hn::NegMulAdd(hn::LoadU(d, done + row + lanes), factor, lower[i]);
            }
        }
        for (int i = 0; i < width; i++) {
            hn::StoreU(upper[i], d, tile + i * rows);
            hn::StoreU(lower[i], d, tile + i * rows + lanes);
        }
    }
}

void factor_columns(double* matrix, int64_t rows, int64_t columns)
{
    const D d;
    for (int64_t first = 0; first < columns; first += column_step) {
        eliminate<column_step>(matrix, rows, 0, first);
        for (int64_t column = first; column < first + column_step; column++) {
            eliminate<1>(matrix, rows, first, column);
            double* own = matrix + column * rows;
            const auto scale = hn::Set(d, 1 / std::sqrt(own[column]));
            for (int64_t row = column / lanes * lanes; row < rows; row += lanes) {
                hn::StoreU(hn::LoadU(d, own + row) * scale, d, own + row);
            }
        }
    }
}

} // namespace gr::sinecross::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sinecross::dsp
{

HWY_EXPORT(factor_columns);

cholesky_system::cholesky_system(Eigen::Index size, Eigen::Index sides)
    : d_size(size), d_sides(sides)
{
    const Eigen::Index columns = (size + column_step - 1) / column_step * column_step;
    d_matrix.setZero((columns + sides + row_step - 1) / row_step * row_step, columns);
    d_matrix.diagonal().setOnes();
}

void cholesky_system::factor()
{
    const flush_denormals guard;
    HWY_DYNAMIC_DISPATCH(factor_columns)(d_matrix.data(), d_matrix.rows(), d_matrix.cols());
}

Eigen::VectorXd cholesky_system::solution()
{
    Eigen::VectorXd found = sides().row(0);
    for (Eigen::Index k = d_size - 1; k >= 0; k--) {
        const Eigen::Index later = d_size - 1 - k;
        found[k] =
            (found[k] - square().col(k).tail(later).dot(found.tail(later))) / d_matrix(k, k);
    }
    return found;
}

} // namespace gr::sinecross::dsp
#endif
