// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tap_weights.h"

#include <hwy/aligned_allocator.h>

#include <cstdint>
#include <type_traits>

namespace gr::sinecross::dsp
{

//! An integer as wide as F, so that both fill the same number of lanes.
template <class F>
using lane_index = std::conditional_t<std::is_same_v<F, float>, int32_t, int64_t>;

//! Samples at k + offsets[k]. Both arrays are readable for sample_queue::slack past any window.
template <class F>
struct jittered_samples {
    const F* offsets;
    const F* values;
};

//! Instants centres[i] + shifts[i], ascending, readable for max_lanes past the last.
template <class F>
struct instants {
    const lane_index<F>* centres;
    const F* shifts;
    int64_t count;
};

/*!
 * Eq. (51) over a sliding window, in O(P) per sample and per instant.
 *
 * A result depends on its own 2P + 1 samples alone, bit for bit, however the instants are
 * grouped into calls. docs/method.md derives the form.
 */
template <class F>
class lagrange_kernel
{
public:
    lagrange_kernel(int half_width, double bt, double max_offset = 0.5);

    int half_width() const { return d_weights.half_width; }
    void evaluate(const jittered_samples<F>& samples, const instants<F>& wanted, F* out);

    //! The same for the centres 0, \p step, 2 \p step, ..., with a step of 1 or 2.
    //! For float only.
    void evaluate_evenly(const jittered_samples<F>& samples, int step, const F* shifts,
                         int64_t count, F* out);

private:
    tap_weights<F> d_weights;
    hwy::AlignedFreeUniquePtr<F[]> d_memory;
};

template <>
void lagrange_kernel<float>::evaluate_evenly(const jittered_samples<float>& samples, int step,
                                             const float* shifts, int64_t count, float* out);

} // namespace gr::sinecross::dsp
