// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "whole.h"

#include "detector_impl.h"
#include "interpolator_impl.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/sinecross/converter_model.h>

#include <gnuradio/hier_block2.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace py::literals;
using namespace gr::sinecross;

namespace
{

const char* const detector_doc = R"(Report when a signal crosses a reference sine.

In: uniform samples. Out: one offset per half period, within +-0.5, or NaN in an overload.

Args:
    samp_rate: input rate, Hz; 0 follows rx_rate tags.
    bandwidth: two-sided, Hz; 0 keeps every input sample.
    crossing_rate: crossings per second; 0 means bandwidth / 0.7.
    amplitude: of the reference, above the signal's peak. None is 2, doubled when the signal needs
        it; 0 follows the level both ways.
    lowpass: filter to the bandwidth; False promises that the input lies in it.
    tag_interval: items between `sinecross` tags; 0 tags only the start and changes.
    length_tag_key: if set, the output is a tagged stream with this key.
    packet_len: crossings per packet, where the input brings no packets of its own.
    bursts: each packet, or each stretch from tx_sob to tx_eob, stands alone in silence.
)";

const char* const interpolator_doc = R"(Rebuild a signal from its sine-wave crossings.

In: a crossing stream. Out: the signal at m / output_rate, with no delay.

Args:
    output_rate: Hz; 0 means the stream's source rate, else its crossing rate.
    half_width: P, up to 64; each output uses 2P + 1 crossings. 0 takes the least that gives
        -100 dB at the stream's BT, and at least 12.
    crossing_rate, amplitude, bandwidth: all three describe a stream without tags.
    repair: fill short runs of missing crossings from their neighbours.
    antialias: unless False, filter out the signal and the noise that would alias.
    formula: "lagrange" for eq. (56), or "product": faster, with a floor that follows the amplitude.
)";

const char* const model_doc =
    R"(Give a crossing stream the flaws of a real comparator and timer.

Args:
    timer_step: seconds between the timer's ticks; 0 for none.
    jitter: RMS of Gaussian timing noise, seconds.
    skew: seconds by which rising edges come later than falling ones.
    gain_error: the reference is 1 + gain_error times as large as the tag says.
    phase_error: radians by which reference and signal both lag the timer's grid.
    miss_probability: of losing each edge.
    seed: for jitter and misses.
    locked: the timer makes the reference too. Otherwise it runs free, some 30 ppm off.
)";

template <class Block>
using block_class = py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

// Our own Python may call a little more of a block than its public header offers.
template <class T>
detector_impl<T>& whole(detector<T>& block)
{
    return static_cast<detector_impl<T>&>(block);
}

template <class T>
interpolator_impl<T>& whole(interpolator<T>& block)
{
    return static_cast<interpolator_impl<T>&>(block);
}

template <class T>
void bind_detector(py::module& module, const char* name)
{
    using block = detector<T>;
    block_class<block>(module, name, detector_doc)
        .def(py::init(taking_whole_floats(&block::make)), "samp_rate"_a, "bandwidth"_a = 0.0,
             "crossing_rate"_a = 0.0, "amplitude"_a = py::none(), "lowpass"_a = true,
             "tag_interval"_a = 8192, "length_tag_key"_a = "", "packet_len"_a = 1024,
             "bursts"_a = false)
        .def("set_amplitude", &block::set_amplitude, "amplitude"_a,
             "Change the reference's amplitude from the next crossing on.")
        .def("amplitude", &block::amplitude, "The reference's amplitude, chosen or found.")
        .def("set_samp_rate", &block::set_samp_rate, "samp_rate"_a, "bandwidth"_a = py::none(),
             "crossing_rate"_a = py::none(),
             "Change the rates. Another samp_rate starts a new timeline.")
        .def("samp_rate", &block::samp_rate, "The input's rate, Hz; 0 until a tag tells.")
        .def("error", &block::error, "Why the block stopped the flowgraph, or ''.")
        .def("crossing_rate", &block::crossing_rate, "Output items per second.")
        .def("bandwidth", &block::bandwidth, "The stream's two-sided bandwidth, Hz.")
        .def("missing_count", &block::missing_count, "Output items with a NaN so far.")
        .def("_set_padding",
             [](block& self, int crossings) { whole(self).set_padding(crossings); });
}

template <class T>
void bind_interpolator(py::module& module, const char* name)
{
    using block = interpolator<T>;
    block_class<block>(module, name, interpolator_doc)
        .def(py::init(taking_whole_floats(&block::make)), "output_rate"_a = 0.0,
             "half_width"_a = 0, "crossing_rate"_a = 0.0, "amplitude"_a = 0.0,
             "bandwidth"_a = 0.0, "repair"_a = true, "antialias"_a = true,
             "formula"_a = "lagrange")
        .def(
            "set_half_width",
            [](block& self, whole_number<int> width) { self.set_half_width(width.number); },
            "half_width"_a, "Change P, without losing or repeating a sample.")
        .def("half_width", &block::half_width, "The P in use.")
        .def("set_output_rate", &block::set_output_rate, "output_rate"_a,
             "Start a new timeline at another rate.")
        .def("_band", [](block& self) { return whole(self).band(); })
        .def("_missing_cause", [](block& self) { return whole(self).missing_cause(); })
        .def("output_rate", &block::output_rate,
             "The rate in use, Hz; 0 until the stream tells.")
        .def("missing_count", &block::missing_count,
             "Input items that lacked a crossing or never came, repaired or not.")
        .def("error", &block::error, "Why the block stopped the flowgraph, or ''.")
        .def("_serve_sink",
             [](block& self, const std::string& sink) { whole(self).serve_sink(sink); });
}

template <class T>
void bind_converter_model(py::module& module, const char* name)
{
    using block = converter_model<T>;
    block_class<block>(module, name, model_doc)
        .def(py::init(taking_whole_floats(&block::make)), "timer_step"_a = 0.0,
             "jitter"_a = 0.0, "skew"_a = 0.0, "gain_error"_a = 0.0, "phase_error"_a = 0.0,
             "miss_probability"_a = 0.0, "seed"_a = 0, "locked"_a = false)
        .def("set_timer_step", &block::set_timer_step, "timer_step"_a, "In seconds.")
        .def("set_jitter", &block::set_jitter, "jitter"_a, "RMS, in seconds.")
        .def("set_skew", &block::set_skew, "skew"_a, "In seconds.")
        .def("set_gain_error", &block::set_gain_error, "gain_error"_a, "As a fraction.")
        .def("set_phase_error", &block::set_phase_error, "phase_error"_a, "In radians.")
        .def("set_miss_probability", &block::set_miss_probability, "miss_probability"_a,
             "From 0 to 1.");
}

} // namespace

void bind_blocks(py::module& module)
{
    bind_detector<float>(module, "detector_ff");
    bind_detector<gr_complex>(module, "detector_cc");
    bind_interpolator<float>(module, "interpolator_ff");
    bind_interpolator<gr_complex>(module, "interpolator_cc");
    bind_converter_model<float>(module, "converter_model_ff");
    bind_converter_model<gr_complex>(module, "converter_model_cc");
    // A hierarchical block keeps the ends of its message connections, and must not own itself.
    module.def(
        "input_is_over",
        [](const std::shared_ptr<gr::block>& block, int port) {
            const auto reader = block->detail()->input(port);
            const gr::thread::scoped_lock guard(*reader->mutex());
            return reader->done() && reader->items_available() == 0;
        },
        "Whether a block has consumed all that will ever come on this port.");
    module.def("pass_messages", [](gr::hier_block2& whole, const gr::basic_block_sptr& part,
                                   const std::string& port, bool inwards) {
        const gr::basic_block_sptr unowned(gr::basic_block_sptr(), &whole);
        whole.msg_connect(inwards ? unowned : part, port, inwards ? part : unowned, port);
    });
    module.def(
        "owner_count", [](const gr::basic_block_sptr& block) { return block.use_count(); },
        "How many C++ pointers share the block.");
}
