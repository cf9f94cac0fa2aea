// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pybind11/pybind11.h>

void bind_blocks(pybind11::module& module);
void bind_kernels(pybind11::module& module);
void bind_tags(pybind11::module& module);
void bind_edges(pybind11::module& module);
