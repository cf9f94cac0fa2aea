// SPDX-License-Identifier: GPL-3.0-or-later
#include "edge_settings.h"

#include "dsp/base/checks.h"
#include "dsp/base/limits.h"

#include <cmath>
#include <stdexcept>

namespace gr::sinecross::dsp
{

edge_timing edge_settings::checked_timing() const
{
    const double rate = sine.crossing_rate;
    check_band(sine.bandwidth, rate);
    check_amplitude(sine.amplitude);
    check_range("skew", skew, -0.5 / rate, 0.5 / rate);
    check_range("chatter", chatter.value_or(0), 0, 0.5 / rate);
    check_range("swing", swing, 0, max_amplitude);
    if (skew != 0 && !has_levels) {
        throw std::invalid_argument(
            "skew needs levels, to tell rising edges from falling ones");
    }
    if (!circuit.empty() && circuit != "rc") {
        throw std::invalid_argument("circuit is '" + circuit +
                                    "'; it must be rc, or empty for a sine");
    }
    if (!circuit.empty() && calibrated) {
        throw std::invalid_argument(
            "a circuit and a calibration both describe the reference; give one");
    }
    if (swing > 0 && circuit.empty()) {
        throw std::invalid_argument(
            "swing is the height of the square wave before an RC, so it needs the circuit rc");
    }
    if (calibrated) {
        calibrated->require_rate(rate);
    }
    if (has_curves()) {
        check_range("with a calibration or a circuit, BT", sine.bt(), 0, 0.95);
    }

    edge_timing timing{rate, 1 / (rate * unit), sine.bt(), (invert ? -skew : skew) / unit,
                       has_levels};
    if (locked && !uses_square()) {
        // Rounding must not let the reference slide against the timer.
        const double whole = std::round(timing.period);
        timing.period = std::abs(whole / timing.period - 1) < 1e-12 ? whole : timing.period;
        timing.locked_phase = phase_at_zero + timer_step * rate / 2; // a counter rounds down
    }
    return timing;
}

} // namespace gr::sinecross::dsp
