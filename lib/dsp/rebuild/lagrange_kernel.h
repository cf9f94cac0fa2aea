// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tap_weights.h"

#include <hwy/aligned_allocator.h>

#include <algorithm>
#include <cstdint>
#include <type_traits>
#include <vector>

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

constexpr int usual_half_width = 12; // the default, which has code of its own

// The table should stay in the first-level cache. With its padding a row is an odd number of
// cache lines, so that rows do not compete for the same cache sets.
constexpr int64_t columns_for(int half_width)
{
    const int rows = 2 * half_width + 1;
    return std::max(5000 / rows, rows + 96) / 32 * 32;
}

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

    //! The same for the centres 0, 2, 4, ..., in two thirds of the time. For float only.
    void evaluate_alternate(const jittered_samples<F>& samples, const F* shifts, int64_t count,
                            F* out);

private:
    tap_weights<F> d_weights;
    hwy::AlignedFreeUniquePtr<F[]> d_table;
    std::vector<F> d_planes;
    std::vector<lane_index<F>> d_ramp;
};

template <>
void lagrange_kernel<float>::evaluate_alternate(const jittered_samples<float>& samples,
                                                const float* shifts, int64_t count, float* out);

} // namespace gr::sinecross::dsp
