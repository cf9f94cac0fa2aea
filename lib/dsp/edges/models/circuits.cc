// SPDX-License-Identifier: GPL-3.0-or-later
#include "circuits.h"

#include <map>
#include <stdexcept>

namespace gr::sinecross::dsp
{

namespace
{

const std::map<std::string, model_ptr (*)(double)> circuits{
    {"rc", rc_model},
    {"sawtooth", sawtooth_model},
    {"triangle", triangle_model},
};

} // namespace

std::vector<std::string> circuit_names()
{
    std::vector<std::string> names;
    names.reserve(circuits.size());
    for (const auto& row : circuits) {
        names.push_back(row.first);
    }
    return names;
}

model_ptr circuit_model(const std::string& name, double amplitude)
{
    if (const auto row = circuits.find(name); row != circuits.end()) {
        return row->second(amplitude);
    }
    if (name.empty() || name == "sine") {
        return sine_model(amplitude);
    }
    std::string known;
    for (const std::string& each : circuit_names()) {
        known += each + ", ";
    }
    throw std::invalid_argument("circuit is '" + name + "'; it must be " + known +
                                "or empty for a sine");
}

} // namespace gr::sinecross::dsp
