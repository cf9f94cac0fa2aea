// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "stream_tags.h"

namespace py = pybind11;
using gr::sinecross::stream_description;

void bind_tags(py::module& module)
{
    module.def(
        "stream_tag",
        [](double crossing_rate, double amplitude, double bandwidth, double source_rate,
           int64_t index) {
            return stream_description{{crossing_rate, amplitude, bandwidth}, source_rate, index}
                .to_pmt();
        },
        "The value of a sinecross tag.");
    module.def(
        "read_stream_tag",
        [](const pmt::pmt_t& value) {
            const auto stream = stream_description::from_pmt(value);
            return py::make_tuple(stream.sine.crossing_rate, stream.sine.amplitude,
                                  stream.sine.bandwidth, stream.source_rate, stream.index);
        },
        "The arguments of stream_tag(), or ValueError.");
}
