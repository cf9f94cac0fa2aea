// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "crossing_track.h"
#include "product_kernel.h"

#include <array>
#include <optional>
#include <string>

namespace gr::sinecross::dsp
{

enum class formula : uint8_t { lagrange, product };

//! \throws std::invalid_argument unless it is "lagrange" or "product".
formula formula_named(const std::string& name);

/*!
 * Rebuilds a track's signal by either formula.
 *
 * The product needs true crossings of one sine. A window that holds a repaired or held value,
 * or a change of amplitude, goes to eq. (56).
 */
template <class F>
class crossing_kernel
{
public:
    crossing_kernel(formula chosen, int half_width, double bt, double max_offset = 0.5);

    int half_width() const { return d_lagrange.half_width(); }

    //! Centres count from \p origin. With a \p grid_step of 1 or 2, they are that far apart and
    //! the shifts are 0.
    void evaluate(const crossing_track<F>& track, int64_t origin, const instants<F>& wanted,
                  int grid_step, F* out);

private:
    formula d_formula;
    double d_bt;
    double d_max_offset;
    lagrange_kernel<F> d_lagrange;
    std::array<std::optional<product_factors<F>>, 2> d_factors; // off the grid, and on it
};

} // namespace gr::sinecross::dsp
