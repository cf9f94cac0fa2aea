// SPDX-License-Identifier: GPL-3.0-or-later
#include "crossing_kernel.h"

#include <stdexcept>

namespace gr::sinecross::dsp
{

formula formula_named(const std::string& name)
{
    if (name != "lagrange" && name != "product") {
        throw std::invalid_argument("formula is '" + name +
                                    "'; it must be lagrange or product");
    }
    return name == "product" ? formula::product : formula::lagrange;
}

template <class F>
crossing_kernel<F>::crossing_kernel(formula chosen, int half_width, double bt,
                                    double max_offset)
    : d_formula(chosen), d_bt(bt), d_max_offset(max_offset),
      d_lagrange(half_width, bt, max_offset)
{
}

template <class F>
void crossing_kernel<F>::evaluate(const crossing_track<F>& track, int64_t origin,
                                  const instants<F>& wanted, int grid_step, F* out)
{
    const auto* const end = wanted.centres + wanted.count;
    for (int64_t i = 0; i < wanted.count;) {
        instants<F> run{wanted.centres + i, wanted.shifts + i, wanted.count - i};
        const int64_t first = origin + run.centres[0];
        bool by_lagrange = true;
        if (d_formula == formula::product) {
            const auto [irregular, until] = track.irregular().at(first, half_width());
            const auto is_within = [origin, until = until](int64_t centre) {
                return origin + centre < until;
            };
            run.count = std::partition_point(run.centres, end, is_within) - run.centres;
            by_lagrange = irregular;
        }
        if (!by_lagrange) {
            auto& factors = d_factors[grid_step > 0 ? 1 : 0];
            if (!factors) {
                factors.emplace(half_width(), d_bt, d_max_offset + (grid_step > 0 ? 0 : 0.5));
            }
            const auto amplitude = static_cast<F>(track.amplitude_at(first));
            evaluate_product(*factors, track.samples_from(origin).offsets,
                             origin % 2 == 0 ? amplitude : -amplitude, run, grid_step, out + i);
        } else if (grid_step == 0) {
            d_lagrange.evaluate(track.samples_from(origin), run, out + i);
        } else if constexpr (std::is_same_v<F, float>) {
            d_lagrange.evaluate_evenly(track.samples_from(first), grid_step, run.shifts,
                                       run.count, out + i);
        }
        i += run.count;
    }
}

template class crossing_kernel<float>;
template class crossing_kernel<double>;

} // namespace gr::sinecross::dsp
