// SPDX-License-Identifier: GPL-3.0-or-later
#include "lock_failure.h"

#include "dsp/base/checks.h"
#include "lock_search.h"

#include <algorithm>
#include <cmath>

namespace gr::sinecross::dsp
{

namespace
{

//! From the edges' rate over the nominal one.
diagnosis likely_mistake(double ratio)
{
    if (std::abs(ratio - 2) < 0.1) {
        return {cause::reference_frequency,
                ": the crossing rate is twice the reference's frequency"};
    }
    if (std::abs(ratio - 0.5) < 0.025) {
        return {cause::wrong_rate, ": both rising and falling edges are needed"};
    }
    const double power = 3 * std::round(std::log10(ratio) / 3);
    if (power != 0 && std::abs(ratio / std::pow(10, power) - 1) < 0.1) {
        return {cause::wrong_unit, ": the time unit looks " +
                                       number_text(std::pow(10, std::abs(power)), 6) +
                                       " times too " + (power > 0 ? "small" : "large")};
    }
    return {cause::wrong_rate, ""};
}

} // namespace

diagnosis explain_no_lock(const std::vector<cluster>& clusters, const edge_timing& timing,
                          const std::string& whose)
{
    std::vector<cluster> crossings;
    int64_t edges = 0;
    for (const cluster& each : clusters) {
        edges += each.edges;
        if (each.what == cluster::kind::crossing) {
            crossings.push_back(each);
        }
    }
    const std::string needed = "at least " + std::to_string(fewest_edges) + " are needed";
    if (edges == 0) {
        return {cause::no_edges, "it holds no " + whose + "edges; " + needed};
    }
    if (edges < fewest_edges) {
        return {cause::few_edges, "only " + std::to_string(edges) + " " + whose + "edges; " +
                                      needed + " to find the reference's phase"};
    }
    // With a wrong unit nearly everything merges, and only the raw edges show the rate.
    const auto merged = static_cast<int64_t>(crossings.size());
    const bool usable = merged >= std::max<int64_t>(fewest_edges, edges / 50);
    const double rate = usable
                            ? rough_rate(crossings, timing)
                            : static_cast<double>(edges - 1) /
                                  (times_of(clusters, timing).back() + clusters.back().width);
    const std::string nominal = "the crossing rate " + number_text(timing.crossing_rate, 6);
    if (std::isinf(rate)) {
        return {cause::wrong_rate, "the " + whose + "edges all come at the same time"};
    }
    if (!(std::abs(rate - 1) <= rate_tolerance)) {
        const diagnosis likely = likely_mistake(rate);
        return {likely.cause, "the " + whose + "edges come at about " +
                                  number_text(rate * timing.crossing_rate, 4) +
                                  " per second, which does not fit " + nominal + likely.text};
    }
    if (usable) {
        return {timing.locked_phase ? cause::not_locked : cause::misfit,
                "the " + whose + "edges do not fit a reference at " + nominal};
    }
    return {cause::broken_runs, "too few " + whose + "edges come in unbroken runs"};
}

} // namespace gr::sinecross::dsp
