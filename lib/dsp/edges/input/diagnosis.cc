// SPDX-License-Identifier: GPL-3.0-or-later
#include "diagnosis.h"

#include <map>

namespace gr::sinecross::dsp
{

std::string diagnosis::with_remedy(bool as_options) const
{
    static const std::map<std::string, std::string> remedies{
        {"no_edges", "check the probe and {channel}"},
        {"reference_frequency", "double {crossing_rate}"},
        {"wrong_unit", "correct {unit}"},
        {"wrong_rate",
         "check {crossing_rate}, {unit} and the format, and that few edges are missing"},
        {"misfit", "check {crossing_rate}, {channel} and {chatter}"},
        {"broken_runs", "check {chatter}"},
        {"polarity", "change {invert}"},
        {"no_reference", "check the probe and {reference_channel}"},
        {"not_locked", "check {crossing_rate} and {unit}, or leave out {locked}"},
        {"wrong_circuit",
         "check {bandwidth} and {locked}, or use a {calibration} in place of {circuit}"},
        {"beyond_amplitude", "raise {amplitude}"},
        {"out_of_range", "lower the signal, or calibrate with a larger one"},
        {"too_long", "split the capture there"},
        {"sawtooth",
         "give {circuit} sawtooth, with the carrier's frequency as {crossing_rate}"},
        {"no_resets", "try {circuit} triangle, with twice its frequency as {crossing_rate}"},
        {"other_circuit", "give that as {circuit}"},
        {"better_circuit", "give that as {circuit}, or use `sinecross calibrate`"},
        {"unlearnt", "lower the signal"},
        {"counter_width", "give {counter_bits} to be sure"},
        {"text", "send binary words, or save it and read it with `sinecross edges`"},
        {"analog_text", "give sigrok-cli the logic channels alone, as in -C D0"}};
    const auto remedy = remedies.find(cause);
    if (remedy == remedies.end()) {
        return text;
    }
    std::string told = text + "; ";
    for (const char each : remedy->second) {
        if (each == '{') {
            told += as_options ? "--" : "";
        } else if (each != '}') {
            told += each == '_' && as_options ? '-' : each;
        }
    }
    return told;
}

} // namespace gr::sinecross::dsp
