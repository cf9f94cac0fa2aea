// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"

#include "checks.h"
#include "crossing_track.h"
#include "lagrange_kernel.h"
#include "limits.h"

#include <cmath>
#include <stdexcept>
#include <vector>

namespace gr::sinecross::dsp
{
namespace
{

constexpr int64_t padding = 2 * max_half_width + 4;

//! Evaluates the request, and returns the centre of each window.
std::vector<int64_t> evaluate(const jittered_samples<double>& samples, int64_t count,
                              const array_request& request, double* out)
{
    check_half_width(request.half_width);
    std::vector<int64_t> centres(request.instant_count + max_lanes);
    std::vector<double> shifts(centres.size());
    double previous = -request.half_width - 1;
    for (int64_t i = 0; i < request.instant_count; i++) {
        const double instant = request.instants[i];
        if (!(instant >= previous &&
              instant <= static_cast<double>(count + request.half_width))) {
            throw std::invalid_argument("instants must ascend and lie among the samples");
        }
        previous = instant;
        centres[i] = static_cast<int64_t>(std::floor(instant + 0.5));
        shifts[i] = instant - static_cast<double>(centres[i]);
    }
    lagrange_kernel<double>(request.half_width, request.bt)
        .evaluate(samples, {centres.data(), shifts.data(), request.instant_count}, out);
    return centres;
}

} // namespace

void reconstruct_crossings(const double* offsets, int64_t count, double amplitude, bool repair,
                           const array_request& request, double* out, bool* unreliable)
{
    crossing_track<double> track(0, false, repair);
    track.append(offsets, count, 1, amplitude);
    track.append_zeros(padding, false);
    track.settle(request.bt, amplitude);
    const auto centres = evaluate(track.samples_from(0), count, request, out);

    auto next = track.damage().begin();
    const auto none = track.damage().end();
    for (int64_t i = 0; i < request.instant_count; i++) {
        while (next != none && next->end + request.half_width <= centres[i]) {
            ++next;
        }
        unreliable[i] = next != none && next->begin - request.half_width <= centres[i];
    }
}

void reconstruct_jittered(const double* offsets, const double* values, int64_t count,
                          const array_request& request, double* out)
{
    const auto padded = [count](const double* items) {
        sample_queue<double> queue(-padding);
        queue.append(padding, 0.0);
        queue.append(items, count, 1);
        queue.append(padding, 0.0);
        return queue;
    };
    evaluate({padded(offsets).at(0), padded(values).at(0)}, count, request, out);
}

} // namespace gr::sinecross::dsp
