// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "whole.h"

#include "dsp/edges/fit/capture_fit.h"
#include "dsp/edges/models/circuits.h"
#include "edge_decoder_impl.h"

#include <gnuradio/sinecross/edge_encoder.h>

#include <pybind11/numpy.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace py::literals;
using namespace gr::sinecross;

namespace
{

template <class T>
using array = py::array_t<T, py::array::c_style | py::array::forcecast>;
using calibration_ptr = std::shared_ptr<dsp::calibration>;

const char* const decoder_doc = R"(Turn a real comparator's edges into a crossing stream.

In: bytes, cut anywhere. A fault does not end the stream: the stretch becomes NaN, the log says why,
and the block locks again.

Args:
    crossing_rate: Hz, right to 2 %: twice the reference's frequency, or a sawtooth's own.
    amplitude: of the reference.
    bandwidth: of the signal, two-sided, Hz.
    format: logic or logic16, with a byte or two to a sample; or u16, u32 or u64, with a
        little-endian word to an edge: the level after it in bit 0, and above it a counter.
    unit: seconds to a sample or a tick.
    channel: the comparator's bit, in the logic formats.
    calibration: a file from `sinecross calibrate`, or what calibrate() returned.
    invert: the comparator is low, not high, while the signal is above the reference.
    skew: seconds by which rising edges come later than falling ones.
    chatter: edges closer than this many seconds are one; by default a tenth of a period.
    reference_channel: the bit of a square wave that is high while the reference is positive;
        with a circuit, the pin itself.
    circuit: "rc" for a square wave through one RC, "triangle" or "sawtooth"; "" is a sine.
    swing: the height of an RC's square wave. With a known phase, results are then in its unit.
    locked: the counter makes the reference too, which turns at its whole half periods.
    adapt: follow drift, with a circuit or a calibration.
    counter_bits: the counter's width, if it does not fill its word.
    time_constant: an RC's, in seconds, if known to about 0.05 %. A signal that shows another
        overrules it.
    zero: what an input of 0 reads. It is subtracted.
    clock: "steady" for a crystal, or "free" for an oscillator that wanders. "" is free for a
        triangle or a sawtooth, and else steady.
)";

const char* const encoder_doc =
    R"(Turn a crossing stream into the bytes that edge_decoder reads.

Tick 0 is the reference's trough before an even crossing. A missing crossing gives no edge.

Args:
    format: logic, logic16, u16, u32 or u64, as for edge_decoder.
    unit: seconds to a sample or a tick.
)";

//! From None, a path, or an object with to_json().
calibration_ptr to_calibration(const py::object& given)
{
    if (py::hasattr(given, "to_json")) {
        return dsp::calibration::parse(given.attr("to_json")().cast<std::string>());
    }
    const auto path =
        given.is_none() ? ""
                        : py::module::import("os").attr("fsencode")(given).cast<std::string>();
    return dsp::calibration::load(path);
}

//! From any object that has these attributes.
dsp::edge_settings to_settings(const py::object& given)
{
    dsp::edge_settings chosen;
#define TAKE(field) chosen.field = given.attr(#field).cast<decltype(chosen.field)>()
    TAKE(crossing_rate), TAKE(amplitude), TAKE(bandwidth), TAKE(format), TAKE(unit);
    TAKE(channel), TAKE(invert), TAKE(skew), TAKE(chatter), TAKE(reference_channel);
    TAKE(circuit), TAKE(swing), TAKE(locked), TAKE(adapt), TAKE(counter_bits);
    TAKE(time_constant), TAKE(zero), TAKE(clock), TAKE(known_shape);
    TAKE(has_levels), TAKE(timer_step), TAKE(phase_at_zero), TAKE(keeps_time), TAKE(times_only);
    TAKE(starts_odd);
#undef TAKE
    chosen.calibration = to_calibration(given.attr("calibration"));
    return chosen;
}

//! As edge_decoder::make(), whose \p rest follow the calibration, which may be an object here.
template <class... Rest>
auto with_any_calibration(edge_decoder::sptr (*)(double, double, double, const std::string&,
                                                 double, int, const std::string&, Rest...))
{
    return +[](double rate, double amplitude, double bandwidth, const std::string& format,
               double unit, int channel, const py::object& calibration,
               Rest... rest) -> edge_decoder::sptr {
        return std::make_shared<edge_decoder_impl>(
            dsp::edge_settings{rate, amplitude, bandwidth, format, unit, channel,
                               to_calibration(calibration), rest...});
    };
}

py::dict facts_of(const dsp::edge_status& now)
{
    const dsp::edge_counts& counts = now.counts;
    return py::dict("edges"_a = counts.edges, "crossings"_a = counts.crossings,
                    "missing"_a = counts.missing, "chatter"_a = counts.chatter,
                    "spurious"_a = counts.spurious, "misread"_a = counts.misread,
                    "out_of_range"_a = counts.out_of_range, "faults"_a = counts.faults,
                    "learning"_a = counts.learning, "doubtful"_a = counts.doubtful,
                    "locked"_a = now.locked, "phase_exact"_a = now.phase_exact,
                    "crossing_rate"_a = now.crossing_rate, "position"_a = now.position,
                    "time_constant"_a = now.time_constant,
                    "time_constant_doubt"_a = now.time_constant > 0 ? now.shape_doubt : 0,
                    "hysteresis"_a = now.hysteresis, "is_learning"_a = now.is_learning,
                    "problem"_a = now.problem, "advice"_a = now.advice);
}

void bind_decoder(py::module& module)
{
    using block = edge_decoder;
    py::class_<block, gr::block, gr::basic_block, block::sptr>(module, "edge_decoder",
                                                               decoder_doc)
        .def(py::init(taking_whole_floats(with_any_calibration(&block::make))),
             "crossing_rate"_a, "amplitude"_a, "bandwidth"_a, "format"_a = "u32",
             "unit"_a = 1e-9, "channel"_a = 0, "calibration"_a = "", "invert"_a = false,
             "skew"_a = 0.0, "chatter"_a = py::none(), "reference_channel"_a = py::none(),
             "circuit"_a = "", "swing"_a = 0.0, "locked"_a = false, "adapt"_a = true,
             "counter_bits"_a = 0, "time_constant"_a = 0.0, "zero"_a = 0.0, "clock"_a = "")
        .def("locked", &block::locked, "Whether it has the reference's phase.")
        .def("crossing_rate", &block::crossing_rate, "As last measured, Hz; 0 before a lock.")
        .def("edge_count", &block::edge_count, "Edges read from the comparator.")
        .def("crossing_count", &block::crossing_count, "Items put out, missing ones included.")
        .def("missing_count", &block::missing_count, "Half periods without a usable edge.")
        .def("chatter_count", &block::chatter_count, "Surplus edges, merged into a crossing.")
        .def("spurious_count", &block::spurious_count, "Edges that belong to no crossing.")
        .def("out_of_range_count", &block::out_of_range_count, "Edges beyond the calibration.")
        .def("doubtful_count", &block::doubtful_count, "Items tagged as doubtful.")
        .def("fault_count", &block::fault_count, "Times that the lock was lost.")
        .def("time_constant", &block::time_constant,
             "Of the RC, in seconds; 0 until it is learnt.")
        .def("hysteresis", &block::hysteresis, "Of the comparator, to either side.")
        .def("error", &block::error,
             "Why it cannot lock, or why the circuit does not fit; else ''.")
        .def_static("_from_settings",
                    [](const py::object& given) -> block::sptr {
                        return std::make_shared<edge_decoder_impl>(to_settings(given));
                    })
        .def("_facts", [](block& self) {
            return facts_of(static_cast<edge_decoder_impl&>(self).seen());
        });
}

std::vector<dsp::edge> to_edges(const array<int64_t>& ticks, const array<bool>& rising,
                                const array<bool>& is_reference)
{
    std::vector<dsp::edge> edges(std::min({ticks.size(), rising.size(), is_reference.size()}));
    const int64_t* time = ticks.data();
    const bool* rises = rising.data();
    const bool* square = is_reference.data();
    for (dsp::edge& each : edges) {
        each = {static_cast<dsp::tick>(*time++), *rises++, *square++};
    }
    return edges;
}

//! Ticks, whether each rises, is the reference's, and follows a loss.
py::tuple to_columns(const std::vector<dsp::edge>& edges)
{
    const auto column = [&](auto field) {
        array<decltype(field(edges[0]))> made(static_cast<py::ssize_t>(edges.size()));
        std::transform(edges.begin(), edges.end(), made.mutable_data(), field);
        return made;
    };
    return py::make_tuple(
        column([](const dsp::edge& each) { return static_cast<int64_t>(each.time); }),
        column([](const dsp::edge& each) { return each.rising; }),
        column([](const dsp::edge& each) { return each.is_reference; }),
        column([](const dsp::edge& each) { return each.follows != dsp::discontinuity::none; }));
}

void bind_input(py::module& module)
{
    using input = dsp::edge_input;
    py::class_<input>(module, "EdgeInput")
        .def(
            py::init<const std::optional<std::string>&, double, int, std::optional<int>, int>())
        .def("read",
             [](input& self, const std::string& bytes, bool last) {
                 std::vector<dsp::edge> edges;
                 self.read(reinterpret_cast<const uint8_t*>(bytes.data()),
                           static_cast<int64_t>(bytes.size()), last, edges);
                 return to_columns(edges);
             })
        .def("unwrap",
             [](input& self, const array<int64_t>& ticks, const array<bool>& rising,
                const array<bool>& is_reference) {
                 std::vector<dsp::edge> edges = to_edges(ticks, rising, is_reference);
                 self.unwrap(edges, false);
                 return to_columns(edges);
             })
        .def("now", &input::now)
        .def("counter_bits", &input::counter_bits)
        .def("dropped", &input::dropped)
        .def("problem", &input::problem)
        .def("take_messages", &input::take_messages);
}

void bind_pipeline(py::module& module)
{
    using pipeline = dsp::edge_pipeline;
    py::class_<pipeline>(module, "EdgePipeline")
        .def(py::init([](const py::object& given) {
            return std::make_unique<pipeline>(to_settings(given));
        }))
        .def("push_bytes",
             [](pipeline& self, const py::bytes& data) {
                 const std::string bytes = data;
                 const py::gil_scoped_release others_run;
                 self.push_bytes(reinterpret_cast<const uint8_t*>(bytes.data()),
                                 static_cast<int64_t>(bytes.size()));
             })
        .def("push_readings",
             [](pipeline& self, const array<int64_t>& ticks, const array<bool>& rising,
                const array<bool>& is_reference) {
                 std::vector<dsp::edge> edges = to_edges(ticks, rising, is_reference);
                 const py::gil_scoped_release others_run;
                 self.push_readings(edges);
             })
        .def("pull",
             [](pipeline& self, int64_t room) {
                 const auto [offsets, count, doubtful] = [&] {
                     const py::gil_scoped_release others_run;
                     return self.pull(room);
                 }();
                 return py::make_tuple(array<double>(count, offsets), doubtful);
             })
        .def(
            "finish", [](pipeline& self) { self.finish(); },
            py::call_guard<py::gil_scoped_release>())
        .def("take_messages", [](pipeline& self) { return self.take_messages(); })
        .def(
            "instants",
            [](const pipeline& self, int64_t count) {
                array<double> ticks(count);
                self.stream().numbering().instants(self.next_index() - count, count,
                                                   ticks.mutable_data());
                return ticks;
            },
            "Of the crossings that were pulled last, in ticks after start()'s anchor.")
        .def("time_lost_at", [](const pipeline& self) { return self.stream().time_lost_at(); })
        .def("counter_bits", &pipeline::counter_bits)
        .def("rate_at", [](pipeline& self, int64_t index) { return self.rate_at(index); })
        .def("cause_at",
             [](pipeline& self, int64_t index) { return name_of(self.cause_at(index)); })
        .def("next_index", [](const pipeline& self) { return self.next_index(); })
        .def("mean_crossing_rate",
             [](const pipeline& self) { return self.mean_crossing_rate(); })
        .def("start",
             [](const pipeline& self) {
                 return std::pair(static_cast<int64_t>(self.start().anchor),
                                  self.start().ticks);
             })
        .def("starting_shape",
             [](const pipeline& self) {
                 const dsp::edge_status now = self.status();
                 return std::pair(now.starting_shape, now.start_is_final);
             })
        .def("facts", [](const pipeline& self) { return facts_of(self.status()); });
}

//! The fit's RMS residual in crossing periods, or NaN, and whether the circuit is plausible.
std::pair<double, bool> fit_circuit(const py::object& given, const array<double>& offsets,
                                    int64_t first)
{
    const dsp::edge_settings chosen = to_settings(given);
    const py::gil_scoped_release others_run;
    const auto found = dsp::fit_capture(
        {offsets.data(), offsets.size(), first, chosen.sine().bt()}, chosen.model(),
        chosen.checked_timing().clock.segment_terms, chosen.resolution());
    return {found ? found->timing_residual : NAN, found && !found->mismatch};
}

} // namespace

void bind_edges(py::module& module)
{
    py::enum_<dsp::cause>(module, "Cause") // those that Python finds itself
        .value("misfit", dsp::cause::misfit)
        .value("misread", dsp::cause::misread)
        .value("sawtooth", dsp::cause::sawtooth);
    py::enum_<dsp::severity>(module, "Severity")
        .value("news", dsp::severity::news)
        .value("note", dsp::severity::note)
        .value("warning", dsp::severity::warning)
        .value("mismatch", dsp::severity::mismatch)
        .value("fault", dsp::severity::fault)
        .value("unusable", dsp::severity::unusable)
        .value("fatal", dsp::severity::fatal);
    py::class_<dsp::diagnosis>(module, "Diagnosis")
        .def(py::init<dsp::cause, std::string>())
        .def("__bool__", &dsp::diagnosis::operator bool)
        .def("with_remedy", &dsp::diagnosis::with_remedy, "as_options"_a = false)
        .def_property_readonly("severity", &dsp::diagnosis::severity)
        .def_readonly("text", &dsp::diagnosis::text);
    bind_decoder(module);
    py::class_<edge_encoder, gr::block, gr::basic_block, edge_encoder::sptr>(
        module, "edge_encoder", encoder_doc)
        .def(py::init(&edge_encoder::make), "format"_a = "u32", "unit"_a = 1e-9)
        .def("error", &edge_encoder::error, "Why the block stopped the flowgraph, or ''.");
    bind_input(module);
    bind_pipeline(module);
    module.def("guard_window_size", &dsp::guard_segment::window_size);
    module.def("fit_circuit", &fit_circuit);
    module.def("guard_band_power", [](const array<double>& offsets, double bt) {
        const py::gil_scoped_release others_run;
        return dsp::guard_band_power({offsets.data(), offsets.size(), 0, bt});
    });
    module.def("circuit_names", &dsp::circuit_names);
    module.def(
        "check_calibration", [](const py::object& given) { to_calibration(given); },
        "Raise ValueError unless it can be read.");
    module.def(
        "slopes_at_edges",
        [](const array<double>& offsets, const array<double>& values, double bt) {
            const py::ssize_t count = std::min(offsets.size(), values.size());
            dsp::slope_meter meter(bt, dsp::widest_offset);
            return array<float>(count, meter.measure(offsets.data(), values.data(), count));
        },
        "The signal's slope per crossing period, as a calibration is applied with.");
    module.attr("WIDEST_OFFSET") = dsp::widest_offset;
}
