// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <string>

// The float64 entry points. Instants are in crossing periods, ascending, and at most
// half_width + 1 outside the samples.
namespace gr::sinecross::dsp
{

struct array_request {
    double bt;
    int half_width;
    const double* instants;
    int64_t instant_count;
};

//! Marks in \p unreliable the instants whose window holds an unrepaired gap.
void reconstruct_crossings(const double* offsets, int64_t count, double amplitude, bool repair,
                           const array_request& request, double* out, bool* unreliable,
                           const std::string& formula = "lagrange");

//! Eq. (51), for sample k at k + offsets[k].
void reconstruct_jittered(const double* offsets, const double* values, int64_t count,
                          const array_request& request, double* out);

} // namespace gr::sinecross::dsp
