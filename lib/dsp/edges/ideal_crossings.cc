// SPDX-License-Identifier: GPL-3.0-or-later
#include "ideal_crossings.h"

#include "dsp/base/gap_marks.h"
#include "dsp/base/limits.h"
#include "dsp/detect/front_end.h"
#include "dsp/filters/guard_filter.h"

#include <cmath>

namespace gr::sinecross::dsp
{

namespace
{

// A reference that is no smaller than this share of the amplitude overloads as the sine does.
constexpr double nearly_the_amplitude = 0.9;

} // namespace

ideal_crossings::ideal_crossings(const reference& sine, double max_offset, double peak,
                                 int64_t first)
    : d_bt(sine.bt()), d_amplitude(sine.amplitude), d_peak(peak),
      d_track(first, false, repair_budget(sine.crossing_rate)),
      d_kernel(std::min(guard_filter::half_width_for(5, d_bt), max_half_width), d_bt,
               max_offset),
      d_solver(front_end(1, d_bt, 1, false).solver, 1, d_bt),
      d_grid(d_solver.first_sample(first)), d_samples(block + max_lanes),
      d_shifts(block + max_lanes)
{
    d_grid.append(first - d_grid.end(), 0.0F);
}

void ideal_crossings::run(jittered_samples<float> edges, int64_t edges_end, int64_t stream_end,
                          sample_queue<double>& out, index_spans& doubtful)
{
    const int64_t first = end();
    const int64_t decided = std::min(edges_end, stream_end);
    while (out.end() < stream_end && (end() >= stream_end || end() < decided)) {
        d_track.drop_before_window(out.end());
        if (const int64_t done = end() - first; end() < stream_end) {
            d_track.append_samples(edges.offsets + done, edges.values + done,
                                   std::min(block, decided - end()), d_peak);
        } else {
            d_track.append_zeros(block, false);
        }
        d_track.settle(d_bt);
        const int64_t grid_end = d_track.settled() - d_kernel.half_width();
        while (d_grid.end() < grid_end) {
            const int64_t count = std::min(block, grid_end - d_grid.end());
            const auto samples = d_track.samples_from(d_grid.end());
            d_kernel.evaluate_evenly(samples, 1, d_shifts.data(), count, d_grid.extend(count));
            solve(out, stream_end, doubtful);
        }
    }
}

void ideal_crossings::solve(sample_queue<double>& out, int64_t stream_end,
                            index_spans& doubtful)
{
    const int64_t first = out.end();
    const int64_t count = std::min(d_solver.crossing_end(d_grid.end()), stream_end) - first;
    if (count <= 0) {
        return;
    }
    d_solver.solve(d_grid, first, count, d_amplitude, d_samples.data());
    d_grid.drop_before(d_solver.first_sample(first + count));
    double* offsets = out.extend(count);
    std::copy_n(d_samples.data(), count, offsets);
    const float* values = d_track.samples_from(first).values;
    for (int64_t i = any_missing(d_samples.data(), count) ? 0 : count; i < count; i++) {
        const bool beyond = std::isnan(offsets[i]) && std::abs(values[i]) > 1.02 * d_amplitude;
        d_beyond_amplitude += beyond && !d_track.is_missing(first + i) ? 1 : 0;
    }
    const int64_t end = first + count + spread();
    for (int64_t n = d_track.next_unknown(first - spread(), end); n < end;
         n = d_track.next_unknown(n + 1, end)) {
        const float value = *d_track.samples_from(n).values;
        const auto mark = [&](int64_t reach, gap_mark as) {
            std::fill(offsets + std::clamp<int64_t>(n - reach - first, 0, count),
                      offsets + std::clamp<int64_t>(n + reach + 1 - first, 0, count),
                      nan_of(as));
        };
        const bool overloads =
            d_track.kind_at(n) == slot::overload && std::abs(value) > d_peak / 2;
        const bool spoils = !overloads && d_track.unrepaired().at(n).marked;
        if (d_track.damage().at(n).marked && !spoils) { // the neighbours rest on its estimate
            doubtful.add({std::max(n - spread(), first), n + spread() + 1});
        }
        if (overloads) {
            // The interpolator would clip at the amplitude, so a smaller reference passes on
            // its own values.
            if (d_peak > nearly_the_amplitude * d_amplitude) {
                mark(0, overload_mark(n, value > 0 ? 1 : -1));
            }
        } else if (d_track.is_missing(n)) {
            mark(spoils ? spread() : 0, gap_mark::dropout);
        }
    }
}

} // namespace gr::sinecross::dsp
