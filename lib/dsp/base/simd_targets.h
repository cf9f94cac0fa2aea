// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>
#include <vector>

// For tests and benchmarks, which run the kernels on each instruction set in turn.
namespace gr::sinecross::dsp
{

//! The Highway targets that are both compiled in and supported here, best first.
std::vector<std::string> simd_targets();

//! The target that the kernels dispatch to.
std::string active_simd_target();

//! Forces a target, or with "" the best one. No kernel may be running.
void use_simd_target(const std::string& name);

} // namespace gr::sinecross::dsp
