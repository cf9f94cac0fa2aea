// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "stream/tag_mender.h"

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using gr::sinecross::stream_description;
using gr::sinecross::tag_mender;

namespace
{

using parts = py::array_t<float, py::array::c_style>;
using python_tag = std::tuple<int64_t, std::string, pmt::pmt_t>;

//! The mender, for readers written in Python. Complex items come as pairs of floats.
class array_mender
{
public:
    explicit array_mender(int channels) : d_channels(channels), d_mender(channels) {}

    std::string push(const parts& items, const std::vector<python_tag>& tags)
    {
        std::string problems;
        for (const auto& [place, key, value] : tags) {
            gr::tag_t tag;
            tag.key = pmt::intern(key);
            tag.value = value;
            const std::string problem = d_mender.add_tag(place, tag);
            problems = problem.empty() ? problems : problem;
        }
        d_mender.push(items.data(), items.size() / d_channels);
        return problems;
    }

    void finish() { d_mender.finish(); }

    py::tuple pull()
    {
        const float* items = d_mender.next().items;
        std::vector<python_tag> tags;
        int64_t count = 0;
        for (auto piece = d_mender.next(); piece.count > 0; piece = d_mender.next()) {
            if (piece.description) {
                tags.emplace_back(count, "sinecross", piece.description->to_pmt());
            }
            for (const gr::tag_t& tag : d_mender.pop()) {
                tags.emplace_back(count + tag.offset, pmt::symbol_to_string(tag.key),
                                  tag.value);
            }
            count += piece.count;
        }
        return py::make_tuple(parts(count * d_channels, items), tags);
    }

private:
    int d_channels;
    tag_mender d_mender;
};

} // namespace

void bind_tags(py::module& module)
{
    module.def(
        "stream_tag",
        [](double crossing_rate, double amplitude, double bandwidth, double source_rate,
           int64_t index, int64_t padding, int64_t source_length,
           std::optional<gr_complex> item) {
            return stream_description{{crossing_rate, amplitude, bandwidth},
                                      source_rate,
                                      index,
                                      item,
                                      nullptr,
                                      padding,
                                      source_length}
                .to_pmt();
        },
        "The value of a sinecross tag.");
    module.def(
        "read_stream_tag",
        [](const pmt::pmt_t& value) {
            const auto stream = stream_description::from_pmt(value);
            return py::make_tuple(stream.sine.crossing_rate, stream.sine.amplitude,
                                  stream.sine.bandwidth, stream.source_rate, stream.index,
                                  stream.padding, stream.source_length);
        },
        "The arguments of stream_tag() but the last, or ValueError.");
    py::class_<array_mender>(module, "TagMender")
        .def(py::init<int>())
        .def("push", &array_mender::push)
        .def("finish", &array_mender::finish)
        .def("pull", &array_mender::pull);
    module.attr("UNTAGGED_ADVICE") = gr::sinecross::untagged_advice;
}
