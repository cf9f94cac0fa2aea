// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "converter_curves.h"
#include "reference_model.h"

#include <vector>

namespace gr::sinecross::dsp
{

model_ptr sine_model(double amplitude);
model_ptr rc_model(double amplitude);
model_ptr triangle_model(double amplitude);
model_ptr sawtooth_model(double amplitude);
model_ptr calibrated_model(converter_curves curves);

//! The values of the `circuit` argument, except "", which is the sine.
std::vector<std::string> circuit_names();

//! \throws std::invalid_argument listing the names.
model_ptr circuit_model(const std::string& name, double amplitude);

} // namespace gr::sinecross::dsp
