// SPDX-License-Identifier: GPL-3.0-or-later
#include "repair.h"

#include "flat_fit.h"
#include "guard_repair.h"
#include "local_fit.h"

#include <vector>

namespace gr::sinecross::dsp
{
namespace
{

using Eigen::ArrayXd;

// Shares of the amplitude.
constexpr double good_error = 3e-3; // the next rung would gain little on an estimate this good
constexpr double usual_peak = 1.05; // of an overload
constexpr double fill_error = 0.5;  // a smaller one would pull deep overloads back to clipping
constexpr double highest_peak = 4;  // signal beyond the band makes a fit diverge far above this

constexpr double least_redundancy = 0.25; // the share of it that the flat fit needs
constexpr int cut_margin = 4; // crossings beside a break, which show the step to silence
constexpr int fewest_crossings = 12;

auto as_array(const std::vector<int>& list)
{
    return Eigen::ArrayXi::Map(list.data(), static_cast<Eigen::Index>(list.size()));
}

bool is_repairable(slot kind) { return kind == slot::dropout || kind == slot::overload; }

//! The gaps in items [0, count), and their context as far as the stream is unbroken.
struct stretch {
    int first = 0;
    int count = 0;
    int end = 0;

    stretch(const slot* slots, int context)
    {
        while (first > -context && slots[first - 1] <= slot::overload) {
            first--;
        }
        for (; end < std::max(count + context, 1) && slots[end] <= slot::overload; end++) {
            count = end < longest_stretch && is_repairable(slots[end]) ? end + 1 : count;
        }
        first = slots[first - 1] > slot::overload ? std::min(first + cut_margin, 0) : first;
        end = slots[end] > slot::overload ? std::max(end - cut_margin, 1) : end;
        count = std::min(count, end);
    }
};

//! The two fits. \p found holds the best estimate so far of the first \p run items.
template <class F>
void fit(const gap_window<F>& window, const stretch& around, int run, gap_estimate& found)
{
    const int size = around.end - around.first;
    ArrayXd times(size);
    ArrayXd values(size);
    std::vector<int> crossing_list;
    std::vector<int> gap_list;
    for (int i = 0, k = around.first; k < around.end; i++, k++) {
        const bool is_clipped = window.slots[k] == slot::overload && k >= 0;
        times[i] = k + static_cast<double>(window.offsets[k]);
        values[i] = window.values[k] / window.amplitude * (is_clipped ? usual_peak : 1);
        if (window.slots[k] == slot::crossing) {
            crossing_list.push_back(i);
        } else if (k >= 0 && k < around.count) {
            gap_list.push_back(i);
        }
    }
    const auto crossings = as_array(crossing_list);
    const auto gaps = as_array(gap_list);
    if (crossings.size() < fewest_crossings) {
        return;
    }

    flat_fit flat{values(gaps), ArrayXd::Constant(gaps.size(), INFINITY), 0};
    if (run <= longest_dropout && static_cast<double>(crossings.size()) >
                                      size * (window.bt + least_redundancy * (1 - window.bt))) {
        flat = fit_flat(times(crossings), values(crossings), times(gaps), window.bt);
    }
    const double tolerance = tolerance_for(1, flat.noise);
    ArrayXd spreads = flat.errors;
    const double good = std::max(good_error, tolerance);
    if (!(flat.errors <= good).all()) {
        ArrayXd errors = ArrayXd::Constant(size, fill_error);
        errors(crossings).setConstant(flat.noise);
        const local_fit local = fit_local_spectrum(times, values, errors, gaps, window.bt);
        const auto keeps_flat = (flat.errors <= (2 * local.errors).max(tolerance)).eval();
        flat.values = keeps_flat.select(flat.values, local.values);
        spreads = keeps_flat.select(flat.errors, local.errors);
    }
    if (!(flat.values.abs() < highest_peak).all()) {
        return;
    }

    const double lowest = values(crossings).minCoeff();
    const double highest = values(crossings).maxCoeff();
    for (int j = 0; j < flat.values.size(); j++) {
        // An overload lies beyond the reference, and a dropout within its neighbours' range,
        // unless the crossings prove otherwise.
        const int k = gaps[j] + around.first;
        const double value = flat.values[j];
        const double reference = values[gaps[j]] / usual_peak * std::sin(M_PI * clipped_offset);
        const double likely = window.slots[k] == slot::dropout
                                  ? std::clamp(value, lowest, highest)
                              : reference > 0 ? std::max(value, reference)
                                              : std::min(value, reference);
        const double reach = flat.errors[j] <= good ? 0 : 5 * spreads[j];
        found.values[k] = std::clamp(likely, value - reach, value + reach) * window.amplitude;
        found.errors[k] = std::min(1.0, flat.errors[j]) * window.amplitude;
    }
    found.count = around.count;
    found.is_on_grid = false;
    found.tolerance = tolerance * window.amplitude;
}

} // namespace

template <class F>
repair_result repair(const gap_window<F>& window, repair_budget budget)
{
    const int context = repair_context(window.bt);
    repair_result result(budget);
    gap_estimate& found = result.estimate;
    int run = 0;
    for (; run < std::min<int64_t>(window.ahead, longest_stretch) &&
           is_repairable(window.slots[run]);
         run++) {
        found.values[run] = window.values[run];
        found.errors[run] = INFINITY;
    }
    if (window.ahead < run + context) {
        return result;
    }
    found.count = run;

    const bool starts_run = window.slots[-1] == slot::crossing;
    const bool is_done =
        starts_run && run <= longest_guarded_run &&
        result.budget.pay_for_guard_filter(window.slots[0] == slot::dropout) &&
        estimate_by_guard_filter(window, run, found) &&
        found.errors[0] < std::max(good_error * window.amplitude, found.tolerance);
    if (is_done || !result.budget.can_pay_for_fit(2 * context + longest_stretch)) {
        return result;
    }
    if (window.ahead <= longest_stretch + context) {
        found.count = 0;
        result.budget = budget;
        return result;
    }
    const stretch around(window.slots, context);
    result.budget.pay_for_fit(around.end - around.first);
    fit(window, around, run, found);
    return result;
}

template repair_result repair(const gap_window<float>&, repair_budget);
template repair_result repair(const gap_window<double>&, repair_budget);

} // namespace gr::sinecross::dsp
