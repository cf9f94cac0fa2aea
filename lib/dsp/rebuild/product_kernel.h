// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "lagrange_kernel.h"
#include "product_factors.h"

namespace gr::sinecross::dsp
{

/*!
 * The product formula, for crossings of one sine, whose amplitude at centre 0 is \p amplitude.
 *
 * A result depends on its own 2P + 1 offsets alone, bit for bit. With a \p grid_step of 1 or 2,
 * the centres are that far apart and the shifts are 0.
 */
template <class F>
void evaluate_product(const product_factors<F>& factors, const F* offsets, F amplitude,
                      const instants<F>& wanted, int grid_step, F* out);

} // namespace gr::sinecross::dsp
