// SPDX-License-Identifier: GPL-3.0-or-later
#include "ideal_crossings.h"

#include "dsp/base/limits.h"
#include "dsp/detect/front_end.h"

#include <cmath>
#include <numeric>

namespace gr::sinecross::dsp
{

ideal_crossings::ideal_crossings(const converter_curves& curves, double bt, double amplitude,
                                 int64_t first)
    : d_bt(bt), d_amplitude(amplitude), d_values(curves, bt), d_track(first, false, true),
      d_kernel(std::min(guard_filter::half_width_for(5, bt), max_half_width), bt,
               curves.reach()),
      d_solver(front_end(1, bt, 1, false).solver, 1), d_grid(d_solver.first_sample(first)),
      d_found(block + 2 * d_values.reach()), d_nodes(block), d_samples(block + max_lanes),
      d_centres(block + max_lanes), d_shifts(block + max_lanes)
{
    std::iota(d_centres.begin(), d_centres.end(), 0);
    d_grid.append(first - d_grid.end(), 0.0F);
}

void ideal_crossings::run(const sample_queue<double>& offsets, int64_t final_end,
                          int64_t stream_end, sample_queue<double>& out)
{
    while (out.end() < stream_end &&
           (d_track.end() >= stream_end || d_track.end() + look_ahead() <= final_end)) {
        d_track.drop_before_window(out.end());
        if (d_track.end() < stream_end) {
            take_block(offsets, std::min(block, stream_end - d_track.end()));
        } else {
            d_track.append_zeros(block, false);
        }
        d_track.settle(d_bt, d_amplitude);
        const int64_t grid_end = d_track.settled() - d_kernel.half_width();
        while (d_grid.end() < grid_end) {
            const int64_t count = std::min(block, grid_end - d_grid.end());
            const auto samples = d_track.samples_from(d_grid.end());
            d_kernel.evaluate(samples, {d_centres.data(), d_shifts.data(), count},
                              d_grid.extend(count));
            solve(out, stream_end);
        }
    }
}

void ideal_crossings::take_block(const sample_queue<double>& offsets, int64_t count)
{
    const int64_t margin = d_values.reach();
    const int64_t first = d_track.end();
    d_values.find(offsets.at(first - margin), first - margin, count + 2 * margin,
                  d_found.data());
    std::copy_n(offsets.at(first), count, d_nodes.begin());
    std::copy_n(&d_found[margin], count, d_samples.begin());
    d_track.append_samples(d_nodes.data(), d_samples.data(), count);
}

void ideal_crossings::solve(sample_queue<double>& out, int64_t stream_end)
{
    const int64_t first = out.end();
    const int64_t count = std::min(d_solver.crossing_end(d_grid.end()), stream_end) - first;
    if (count <= 0) {
        return;
    }
    d_solver.solve(d_grid, first, count, d_amplitude, d_samples.data());
    d_grid.drop_before(d_solver.first_sample(first + count));
    double* offsets = out.extend(count);
    // A gap that could not be repaired spoils its nearest neighbours too.
    const int64_t spread = d_track.damage().empty() ? 0 : d_kernel.half_width() / 2;
    for (int64_t i = 0; i < count; i++) {
        bool usable = std::isfinite(d_samples[i]) && !d_track.is_missing(first + i);
        for (int64_t apart = 1; apart <= spread && usable; apart++) {
            usable = !d_track.is_held(first + i - apart) && !d_track.is_held(first + i + apart);
        }
        offsets[i] = usable ? d_samples[i] : NAN;
    }
}

} // namespace gr::sinecross::dsp
