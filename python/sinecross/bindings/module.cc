// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

PYBIND11_MODULE(_native, module)
{
    // Registers the base classes, so that this package can be a program's first import.
    pybind11::module::import("gnuradio.gr");
    module.doc() = "The C++ blocks and kernels. Import what is public from gnuradio.sinecross.";
    bind_blocks(module);
    bind_kernels(module);
    bind_tags(module);
    bind_edges(module);
}
