// SPDX-License-Identifier: GPL-3.0-or-later
#include "edge_settings.h"

#include "dsp/base/checks.h"
#include "dsp/base/limits.h"
#include "dsp/edges/models/circuits.h"

#include <cmath>
#include <stdexcept>

namespace gr::sinecross::dsp
{

namespace
{

//! Half a unit of the last digit that \p value needs, as a share of it.
double rounding_of(double value)
{
    int digits = 1;
    while (digits < 17 && std::abs(std::stod(number_text(value, digits)) / value - 1) > 1e-15) {
        digits++;
    }
    return 0.5 * std::pow(10.0, std::floor(std::log10(value)) + 1 - digits) / value;
}

//! A counter that makes the reference has a whole number of ticks to its cycle. That is taken
//! if the rate, as it was written, can be the rounding of only one such number.
void lock_to_counter(edge_timing& timing, bool counts_ticks)
{
    const double cycle = 2 * timing.period;
    const double rounding = cycle * rounding_of(timing.crossing_rate);
    const double tolerance =
        std::max(counts_ticks && rounding < 0.2 ? 2.5 * rounding : 0, 1e-12 * cycle);
    timing.may_slide = std::abs(std::round(cycle) - cycle) > tolerance;
    timing.period = timing.may_slide ? timing.period : std::round(cycle) / 2;
}

} // namespace

model_ptr edge_settings::model() const
{
    return calibration ? calibrated_model(calibration->curves)
                       : circuit_model(circuit, amplitude);
}

edge_timing edge_settings::checked_timing() const
{
    const double rate = crossing_rate;
    check_band(bandwidth, rate);
    check_amplitude(amplitude);
    check_range("skew", skew, -0.5 / rate, 0.5 / rate);
    check_range("chatter", chatter.value_or(0), 0, 0.5 / rate);
    check_range("swing", swing, 0, max_amplitude);
    if (skew != 0 && !has_levels) {
        throw std::invalid_argument(
            "skew needs levels, to tell rising edges from falling ones");
    }
    const model_ptr chosen = model();
    if (!circuit.empty() && calibration) {
        throw std::invalid_argument(
            "a circuit and a calibration both describe the reference; give one");
    }
    if (swing > 0 && chosen->time_constant(0) == 0) {
        throw std::invalid_argument(
            "swing is the height of the square wave before an RC, so it needs the circuit rc");
    }
    if (time_constant != 0) {
        const shape_prior known = chosen->prior().value_or(shape_prior{});
        if (chosen->time_constant(known.mean) == 0) {
            throw std::invalid_argument(
                "time_constant is that of an RC, so it needs the circuit rc");
        }
        check_range("time_constant", time_constant, chosen->time_constant(known.low) / rate,
                    chosen->time_constant(known.high) / rate);
    }
    check_range("zero", zero, -amplitude, amplitude);
    if (calibration) {
        calibration->require_rate(rate);
    }
    if (!chosen->is_ideal()) {
        check_range("with a calibration or a circuit, BT", sine().bt(), 0, 0.95);
    }

    edge_timing timing{rate, 1 / (rate * unit), sine().bt(), (invert ? -skew : skew) / unit,
                       has_levels};
    timing.clock = clock_tuning::named(clock.empty() ? chosen->usual_clock() : clock);
    // Each level has a rounding error of its own, and an error of a shape acts as a phase.
    timing.least_jump = std::max(std::min(resolution(), 0.1), chosen->prior() ? 0.02 : 0);
    if (chosen->has_resets()) {
        if (!has_levels || reference_channel) {
            throw std::invalid_argument("a sawtooth needs each edge's level, and no reference "
                                        "channel: its own resets give the phase");
        }
        timing.has_levels = false; // its crossings do not alternate
    } else if (locked && !uses_square()) {
        lock_to_counter(timing, !timer_step);
        timing.clock = clock_tuning::locked();
        timing.locked_phase = phase_at_zero + resolution() / 2; // a counter rounds down
    }
    return timing;
}

} // namespace gr::sinecross::dsp
