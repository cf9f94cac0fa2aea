// SPDX-License-Identifier: GPL-3.0-or-later
#include "capture_fit.h"

#include "dsp/edges/models/circuits.h"

namespace gr::sinecross::dsp
{

namespace
{

constexpr int longest_segment = 640; // over which a clock is still a polynomial

std::vector<guard_segment> segments_of(const crossing_row& row, double reach, int clock_terms)
{
    guard_segment::layout layout{row.bt, reach};
    // A measure of quality must see the harmonics just beyond the band; a fit need not.
    layout.has_long_windows =
        clock_terms == 0 && row.count >= guard_segment::window_size(row.bt, true);
    layout.most_edges = static_cast<int>(std::min<int64_t>(row.count, longest_segment));
    layout.phase_is_rough = true;
    guard_segment segment(layout);
    std::vector<guard_segment> segments;
    for (int64_t start = 0; start < row.count; start += segment.size()) {
        std::vector<double> offsets(segment.size(), NAN);
        std::copy_n(row.offsets + start, std::min<int64_t>(segment.size(), row.count - start),
                    offsets.begin());
        if (segment.load(offsets.data(), row.first + start, clock_terms)) {
            segments.push_back(segment);
        }
    }
    return segments;
}

} // namespace

std::optional<acquisition> fit_capture(const crossing_row& row, const model_ptr& reference,
                                       int clock_terms, double timer_step)
{
    std::vector<guard_segment> segments = segments_of(row, reference->reach(), clock_terms);
    if (segments.empty()) {
        return std::nullopt;
    }
    return acquire(std::move(segments), reference, timer_step);
}

double guard_band_power(const crossing_row& row)
{
    const edge_model sine(sine_model(1));
    double energy = 0;
    double dimensions = 0;
    for (guard_segment& each : segments_of(row, sine.reference().reach(), 0)) {
        const guard_measurement& measured = each.measure(sine);
        energy += measured.residual.squaredNorm();
        dimensions += measured.dimensions;
    }
    return dimensions > 0 ? energy / dimensions : NAN;
}

} // namespace gr::sinecross::dsp
