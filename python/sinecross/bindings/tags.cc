// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "stream/stream_reader.h"

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace py::literals;
using gr::sinecross::item_marker;
using gr::sinecross::stream_description;
using gr::sinecross::stream_reader;

namespace
{

using parts = py::array_t<float, py::array::c_style>;

//! The reader, for blocks written in Python. Complex items come as pairs of floats.
class array_reader : public stream_reader
{
public:
    explicit array_reader(int channels) : stream_reader(channels), d_width(channels) {}

    void push_array(const parts& items,
                    const std::vector<std::tuple<int64_t, std::string, pmt::pmt_t>>& tags)
    {
        for (const auto& [place, key, value] : tags) {
            gr::tag_t tag;
            tag.key = pmt::intern(key);
            tag.value = value;
            add_tag(place, tag);
        }
        push(items.data(), items.size() / d_width);
    }

    //! All that is ready. The first item is described, tagged or not,
    //! so a file can begin there.
    py::tuple pull()
    {
        const float* items = next().items;
        py::list tags;
        int64_t count = 0;
        for (auto ready = next(); ready.count > 0; ready = next()) {
            if (const auto stream = here()) {
                tags.append(py::make_tuple(count, "sinecross", *stream));
            }
            for (const gr::tag_t& tag : pop(ready.count)) {
                tags.append(py::make_tuple(count + tag.offset, pmt::symbol_to_string(tag.key),
                                           tag.value));
            }
            count += ready.count;
        }
        return py::make_tuple(parts(count * d_width, items), tags);
    }

private:
    int d_width;
};

auto stored_fields(const stream_description& stream)
{
    return std::tie(stream.sine.crossing_rate, stream.sine.amplitude, stream.sine.bandwidth,
                    stream.index, stream.source_rate, stream.padding, stream.source_length,
                    stream.after_seek, stream.doubtful, stream.is_noisy);
}

} // namespace

void bind_tags(py::module& module)
{
    using stream = stream_description;
    py::class_<stream>(module, "Stream", "What a sinecross tag says.")
        .def(py::init([](double crossing_rate, double amplitude, double bandwidth,
                         int64_t index, double source_rate, int64_t padding,
                         int64_t source_length, bool seek, bool doubtful) {
                 return stream{{crossing_rate, amplitude, bandwidth},
                               source_rate,
                               index,
                               std::nullopt,
                               nullptr,
                               padding,
                               source_length,
                               seek,
                               doubtful};
             }),
             "crossing_rate"_a, "amplitude"_a, "bandwidth"_a, "index"_a, "source_rate"_a = 0.0,
             "padding"_a = 0, "source_length"_a = 0, "seek"_a = false, "doubtful"_a = false)
        .def_property(
            "crossing_rate", [](const stream& self) { return self.sine.crossing_rate; },
            [](stream& self, double rate) { self.sine.crossing_rate = rate; })
        .def_property_readonly("amplitude",
                               [](const stream& self) { return self.sine.amplitude; })
        .def_property_readonly("bandwidth",
                               [](const stream& self) { return self.sine.bandwidth; })
        .def_readonly("index", &stream::index)
        .def_readonly("source_rate", &stream::source_rate)
        .def_readonly("padding", &stream::padding)
        .def_readonly("source_length", &stream::source_length)
        .def_readwrite("seek", &stream::after_seek)
        .def_readwrite("doubtful", &stream::doubtful)
        .def_readwrite("noisy", &stream::is_noisy)
        .def("later", &stream::later)
        .def(
            "__eq__",
            [](const stream& self, const stream& other) {
                return stored_fields(self) == stored_fields(other);
            },
            py::is_operator())
        .def_static("from_pmt", &stream::from_pmt)
        .def("to_pmt", &stream::to_pmt);
    py::class_<item_marker>(module, "ItemMarker")
        .def(py::init<int>())
        .def(
            "describe",
            [](item_marker& self, const stream& first, const parts& items, int64_t count) {
                pmt::pmt_t value = self.describe(first, items.data());
                self.pass(items.data(), count);
                return value;
            },
            "The tag of the first of so many items, which then have passed.");
    py::class_<array_reader>(module, "StreamReader")
        .def(py::init<int>())
        .def("push", &array_reader::push_array)
        .def("finish", [](array_reader& self) { self.finish(); })
        .def("pull", &array_reader::pull)
        .def("here", &array_reader::here)
        .def("take_warning", &array_reader::take_warning)
        .def("is_hopeless", &array_reader::is_hopeless)
        .def("untagged_error", &array_reader::untagged_error);
}
