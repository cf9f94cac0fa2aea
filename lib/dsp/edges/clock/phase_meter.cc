// SPDX-License-Identifier: GPL-3.0-or-later
#include "phase_meter.h"

#include "dsp/edges/input/edge.h"

#include <cmath>

namespace gr::sinecross::dsp
{

phase_meter::phase_meter(double bt, const drifting_curves& curves)
    : d_filter(guard_filter::half_width_for(6, bt), bt), d_curves(&curves), d_guess(size()),
      d_offsets(size()), d_terms(size()), d_corrections(size())
{
    if (!curves.is_ideal()) {
        d_calibrated.emplace(bt, curves.reach());
    }
    d_filter.weigh(d_guess.data());
    d_most_leak = 4 * d_filter.leak();
}

std::optional<phase_meter::reading> phase_meter::read(const double* offsets, int64_t first)
{
    std::copy_n(offsets, size(), d_guess.begin());
    const auto plain = settle(first, 0, false);
    if (!plain || !d_calibrated) {
        return plain;
    }
    for (int k = 0; k < size(); k++) {
        if (!d_curves->covers(first + k, d_guess[k] + plain->shift)) {
            d_guess[k] = NAN;
        }
        d_offsets[k] = d_guess[k] + plain->shift;
    }
    d_curves->find_terms(d_offsets.data(), first, size(), d_terms.data());
    d_calibrated->find(d_offsets.data(), d_terms.data(), size(), d_corrections.data());
    return settle(first, plain->shift, true);
}

//! With \p with_slopes, d_corrections holds the calibrated values at the given \p shift.
std::optional<phase_meter::reading> phase_meter::settle(int64_t first, double shift,
                                                        bool with_slopes)
{
    const double* weights = d_filter.weigh(d_guess.data()); // a shift leaves them valid
    for (int iteration = 0; iteration < 10; iteration++) {
        double residual = 0;
        double gain = 0;
        double moment = 0;
        double power = 0;
        for (int k = 0; k < size(); k++) {
            if (std::isnan(d_guess[k])) {
                continue;
            }
            auto [value, slope] = d_curves->steady(first + k, d_guess[k] + shift);
            if (with_slopes) {
                d_corrections[k] -= iteration == 0 ? value : 0;
                value += d_corrections[k];
            }
            const double share = weights[k] * slope;
            residual += weights[k] * value;
            gain += share;
            moment += share * (k + d_guess[k]);
            power += share * share;
        }
        const double step = -residual / gain;
        const reading found{shift + step, moment / gain, gain * gain / power};
        const double swing = std::abs(d_curves->steady(0, 0).slope) / M_PI;
        const bool sound = found.weight >= 1 &&
                           d_filter.leak() * swing < d_most_leak * std::abs(gain) &&
                           std::abs(found.place - d_filter.half_width()) < size() / 4.0;
        if (!std::isfinite(step) || std::abs(shift) > widest_offset) {
            break;
        }
        if (std::abs(step) < 1e-3) { // what it leaves is about its square
            return sound ? std::optional(found) : std::nullopt;
        }
        shift += std::clamp(step, -0.15, 0.15);
    }
    return std::nullopt;
}

} // namespace gr::sinecross::dsp
