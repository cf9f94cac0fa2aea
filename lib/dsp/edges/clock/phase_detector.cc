// SPDX-License-Identifier: GPL-3.0-or-later
#include "phase_detector.h"

#include "dsp/edges/input/edge.h"

#include <cmath>

namespace gr::sinecross::dsp
{

phase_detector::phase_detector(double bt, const edge_model& model)
    : d_filter(guard_filter::half_width_for(6, bt), bt), d_model(&model),
      d_edge_values(bt, model.reference().reach()), d_offsets(size()), d_values(size())
{
    d_filter.weigh(d_offsets.data());
    d_most_leak = 4 * d_filter.leak();
}

//! While the phase is \p rough, the model's range and the signal's slope are ignored, since
//! both depend on it.
void phase_detector::find_values(const double* offsets, int64_t first, double shift, bool rough)
{
    const bool takes_all = rough || d_model->reference().is_ideal();
    const auto [low, high] = d_model->surely_covered();
    for (int k = 0; k < size(); k++) {
        const double offset = offsets[k] + shift;
        const bool usable =
            takes_all || (offset > low && offset < high) || d_model->covers(first + k, offset);
        d_offsets[k] = usable ? offset : NAN;
    }
    d_terms.restart(first);
    d_model->extend(d_terms, d_offsets.data(), size());
    d_terms.slope_end = rough ? first : d_terms.slope_end;
    d_edge_values.find(d_terms, first, size(), d_values.data());
    for (int k = 0; k < size(); k++) { // a shift leaves the weights valid
        d_offsets[k] -= shift;
    }
}

std::optional<phase_detector::reading> phase_detector::read(const double* offsets,
                                                            int64_t first)
{
    double shift = 0;
    bool rough = false; // the guess is nearly always good
    for (int iteration = 0; iteration < 16 && std::abs(shift) <= widest_offset; iteration++) {
        find_values(offsets, first, shift, rough);
        const double* weights = d_filter.weigh(d_offsets.data());
        const double* steepness = d_terms.steepness.at(first);
        double residual = 0;
        double gain = 0;
        double moment = 0;
        double power = 0;
        for (int k = 0; k < size(); k++) {
            if (!std::isnan(d_offsets[k])) {
                const double share = weights[k] * steepness[k];
                residual += weights[k] * d_values[k];
                gain += share;
                moment += share * (k + d_offsets[k]);
                power += share * share;
            }
        }
        const double step = -residual / gain;
        const bool settled = std::abs(step) < 1e-3; // the error after it is about its square
        if (settled && !rough) {
            const reading found{shift + step, moment / gain, gain * gain / power};
            const bool sound =
                found.weight >= 1 &&
                d_filter.leak() * d_model->scale() < d_most_leak * std::abs(gain) &&
                std::abs(found.place - d_filter.half_width()) < size() / 4.0;
            return sound ? std::optional(found) : std::nullopt;
        }
        if (iteration == 0 && !(std::abs(step) < 0.02) && !d_model->reference().is_ideal()) {
            rough = true;
        } else {
            rough = rough && !settled;
            shift += std::clamp(step, -0.15, 0.15);
        }
    }
    return std::nullopt;
}

} // namespace gr::sinecross::dsp
