// SPDX-License-Identifier: GPL-3.0-or-later
#include "diagnosis.h"

#include <string_view>

namespace gr::sinecross::dsp
{

namespace
{

struct consequence {
    severity weight;
    std::string_view remedy; //!< an argument's name stands in braces
};

//! It has no default, so the compiler names a cause that is left out.
consequence consequence_of(cause found)
{
    // NOLINTBEGIN(bugprone-branch-clone): a table has one row to a cause
    switch (found) {
        // clang-format off
    case cause::none:                return {severity::news, ""};
    case cause::doubtful:            return {severity::news, ""};
    case cause::counter_width:       return {severity::note, "give {counter_bits} to be sure"};
    case cause::cut_word:            return {severity::note, ""};
    case cause::misread:             return {severity::warning, ""};
    case cause::beyond_amplitude:    return {severity::warning, "raise {amplitude}"};
    case cause::out_of_range:        return {severity::warning,
        "lower the signal, or calibrate with a larger one"};
    case cause::better_circuit:      return {severity::warning,
        "give that as {circuit}, or use `sinecross calibrate`"};
    case cause::wrong_circuit:       return {severity::mismatch,
        "check {bandwidth} and {locked}, or use a {calibration} in place of {circuit}"};
    case cause::other_circuit:       return {severity::mismatch, "give that as {circuit}"};
    case cause::sawtooth:            return {severity::mismatch,
        "give {circuit} sawtooth, with the carrier's frequency as {crossing_rate}"};
    case cause::no_resets:           return {severity::mismatch,
        "try {circuit} triangle, with twice its frequency as {crossing_rate}"};
    case cause::lost_lock:           return {severity::fault, ""};
    case cause::lost_time:           return {severity::fault, ""};
    case cause::few_edges:           return {severity::fault, ""};
    case cause::reference_frequency: return {severity::fault, "double {crossing_rate}"};
    case cause::wrong_unit:          return {severity::fault, "correct {unit}"};
    case cause::wrong_rate:          return {severity::fault,
        "check {crossing_rate}, {unit} and the format, and that few edges are missing"};
    case cause::misfit:              return {severity::fault,
        "check {crossing_rate}, {channel} and {chatter}"};
    case cause::broken_runs:         return {severity::fault, "check {chatter}"};
    case cause::unlearnt:            return {severity::fault, "lower the signal"};
    case cause::no_edges:            return {severity::unusable, "check the probe and {channel}"};
    case cause::no_reference:        return {severity::unusable,
        "check the probe and {reference_channel}"};
    case cause::polarity:            return {severity::unusable, "change {invert}"};
    case cause::not_locked:          return {severity::unusable,
        "check {crossing_rate} and {unit}, or leave out {locked}"};
    case cause::text:                return {severity::fatal,
        "send binary words, or save it and read it with `sinecross edges`"};
    case cause::analog_text:         return {severity::fatal,
        "give sigrok-cli the logic channels alone, as in -C D0"};
    case cause::too_long:            return {severity::fatal, "split the capture there"};
        // clang-format on
    }
    // NOLINTEND(bugprone-branch-clone)
    return {};
}

} // namespace

severity diagnosis::severity() const { return consequence_of(cause).weight; }

std::string diagnosis::with_remedy(bool as_options) const
{
    const std::string_view remedy = consequence_of(cause).remedy;
    std::string told = remedy.empty() ? text : text + "; ";
    for (const char each : remedy) {
        if (each == '{') {
            told += as_options ? "--" : "";
        } else if (each != '}') {
            told += each == '_' && as_options ? '-' : each;
        }
    }
    return told;
}

} // namespace gr::sinecross::dsp
