// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "dsp/base/checks.h"
#include "dsp/base/gap_marks.h"
#include "dsp/base/limits.h"
#include "dsp/base/rate_ratio.h"
#include "dsp/base/simd_targets.h"
#include "dsp/detect/front_end.h"
#include "dsp/rebuild/arrays.h"
#include "dsp/rebuild/half_width.h"

#include <pybind11/numpy.h>
#include <pybind11/stl.h>

namespace py = pybind11;
namespace dsp = gr::sinecross::dsp;

namespace
{

using doubles = py::array_t<double, py::array::c_style | py::array::forcecast>;

py::tuple reconstruct_crossings(const doubles& offsets, double amplitude, bool repair,
                                double bt, int half_width, const doubles& instants,
                                const std::string& formula)
{
    doubles values(instants.size());
    py::array_t<bool> unreliable(instants.size());
    {
        const py::gil_scoped_release others_run;
        dsp::reconstruct_crossings(offsets.data(), offsets.size(), amplitude, repair,
                                   {bt, half_width, instants.data(), instants.size()},
                                   values.mutable_data(), unreliable.mutable_data(), formula);
    }
    return py::make_tuple(values, unreliable);
}

doubles reconstruct_jittered(const doubles& offsets, const doubles& samples, double bt,
                             int half_width, const doubles& instants)
{
    doubles values(instants.size());
    {
        const py::gil_scoped_release others_run;
        dsp::reconstruct_jittered(
            offsets.data(), samples.data(), std::min(offsets.size(), samples.size()),
            {bt, half_width, instants.data(), instants.size()}, values.mutable_data());
    }
    return values;
}

using floats = py::array_t<float, py::array::c_style | py::array::forcecast>;

//! The detector's filters, from samples to a grid that begins at index \p first.
dsp::filter_chain front_end_for(double samp_rate, double bandwidth, double grid_rate,
                                int64_t first)
{
    const dsp::front_end design(samp_rate, bandwidth, grid_rate, true);
    dsp::filter_chain filters(design.to_grid, samp_rate, grid_rate);
    filters.restart(first);
    filters.input().append(-filters.input().end(), 0.0F); // silence before the first sample
    return filters;
}

//! The grid's next points, up to index \p until, as far as the samples so far allow.
floats pull_grid(dsp::filter_chain& filters, int64_t until)
{
    filters.run(until);
    dsp::sample_queue<float>& grid = filters.output();
    floats points(grid.end() - grid.begin(), grid.at(grid.begin()));
    grid.drop_before(grid.end());
    return points;
}

} // namespace

void bind_kernels(py::module& module)
{
    py::class_<dsp::filter_chain>(module, "FrontEnd")
        .def(py::init(&front_end_for))
        .def("push",
             [](dsp::filter_chain& self, const floats& samples) {
                 self.input().append(samples.data(), samples.size(), 1);
             })
        .def("pull", &pull_grid);
    module.def("reconstruct_crossings", &reconstruct_crossings,
               "Eq. (56), and where it is unreliable.");
    module.def("reconstruct_jittered", &reconstruct_jittered, "Eq. (51).");
    module.def("half_width_for", &dsp::half_width_for,
               "The chosen P, or for 0 that of this BT.");
    module.def(
        "length_at_rate",
        [](int64_t length, double to_rate, double from_rate) {
            return dsp::rate_ratio(to_rate, from_rate).ceil(length);
        },
        "How many items at one rate lie within so many at another.");
    module.def("check_rate", &dsp::check_rate,
               "Raise ValueError unless this is a usable rate.");
    module.def("check_band", &dsp::check_band, "Raise ValueError unless BT < 1.");
    module.def("check_range", &dsp::check_range, "Raise ValueError outside [low, high].");
    module.def("check_ratio", &dsp::check_ratio,
               "Raise ValueError if two rates are too far apart.");
    module.def("check_amplitude", &dsp::check_amplitude, "Raise ValueError unless usable.");
    module.def("simd_targets", &dsp::simd_targets,
               "The instruction sets usable here, best first.");
    module.def("active_simd_target", &dsp::active_simd_target, "The instruction set in use.");
    module.def("use_simd_target", &dsp::use_simd_target, "Force one, or the best with ''.");
    module.attr("MAX_HALF_WIDTH") = dsp::max_half_width;
    module.attr("MAX_FILLED_GAP") = dsp::max_filled_gap;
    module.attr("DROPOUT") = dsp::nan_of(dsp::gap_mark::dropout);
    module.attr("TOO_LATE") = dsp::nan_of(dsp::gap_mark::too_late);
    module.attr("TOO_EARLY") = dsp::nan_of(dsp::gap_mark::too_early);
    module.attr("MIN_AMPLITUDE") = dsp::min_amplitude;
    module.attr("MAX_AMPLITUDE") = dsp::max_amplitude;
}
