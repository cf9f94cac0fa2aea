// SPDX-License-Identifier: GPL-3.0-or-later
#include "circuit_check.h"

#include "dsp/edges/fit/capture_fit.h"
#include "dsp/edges/models/circuits.h"

namespace gr::sinecross::dsp
{
namespace
{

constexpr double far_better_db = 10;
constexpr double distinct_db = 3;
constexpr double least_residual = 1e-6; // in crossing periods; the offsets are floats
constexpr int64_t longest_retry = 1 << 16;
constexpr double widest_bt = 0.95;

struct misfit {
    double db = NAN;
    bool is_plausible = false;
};

double floor_db(double timer_step)
{
    return 20 * std::log10(std::max(timer_step / std::sqrt(12), least_residual));
}

//! All circuits get the same clock, or the freer one would always fit better.
misfit misfit_of(const std::string& circuit, const crossing_row& row, double timer_step)
{
    const auto found = fit_capture(row, circuit_model(circuit, 1),
                                   clock_tuning::named("free").segment_terms, timer_step);
    if (!found) {
        return {};
    }
    return {std::max(20 * std::log10(found->timing_residual), floor_db(timer_step)),
            !found->mismatch};
}

} // namespace

bool circuit_check::applies_to(const edge_settings& chosen)
{
    return !chosen.calibration && !chosen.times_only && !chosen.model()->has_resets() &&
           chosen.sine().bt() <= widest_bt;
}

circuit_check::circuit_check(const edge_settings& chosen, int64_t first)
    : d_own(chosen.circuit.empty() ? "sine" : chosen.circuit), d_bt(chosen.sine().bt()),
      d_timer_step(chosen.resolution()),
      d_row_length(std::clamp(guard_segment::window_size(d_bt, false) * 5 / 4, 224, 640)),
      d_last_held(chosen.locked ? first : std::numeric_limits<int64_t>::max()), d_due{first},
      d_retry(first), d_retry_interval(d_row_length), d_marked_end(first)
{
}

int64_t circuit_check::run(const sample_queue<float>& offsets, int64_t until,
                           index_spans& doubtful)
{
    for (; !d_due.empty() && *d_due.begin() < until; d_due.erase(d_due.begin())) {
        const int64_t first = *d_due.begin();
        const int64_t decided = first <= d_last_held ? first : first + d_row_length;
        if (offsets.end() < first + d_row_length) {
            until = std::min(until, decided);
            break;
        }
        mark(decided, doubtful);
        if (judge(offsets.at(first), first)) {
            d_retry_interval = d_row_length;
        } else if (first >= d_retry) {
            d_due.insert(d_retry = first + d_retry_interval);
            d_retry_interval = std::min(2 * d_retry_interval, longest_retry);
        }
    }
    mark(until, doubtful);
    return until;
}

void circuit_check::mark(int64_t end, index_spans& doubtful)
{
    if (!d_rival.empty() && end > d_marked_end) {
        doubtful.add({d_marked_end, end});
    }
    d_marked_end = std::max(d_marked_end, end);
}

//! Returns whether the circuit can be left alone from here on.
bool circuit_check::judge(const float* offsets, int64_t first)
{
    std::vector<double> kept(offsets, offsets + d_row_length);
    while (!kept.empty() && std::isnan(kept.back())) {
        kept.pop_back();
    }
    const crossing_row row{kept.data(), static_cast<int64_t>(kept.size()), first, d_bt};
    const misfit own = kept.empty() ? misfit{} : misfit_of(d_own, row, d_timer_step);
    if (std::isnan(own.db)) {
        return false;
    }
    // A steady level fits all circuits alike, and so does not clear this one.
    if (!d_rival.empty()) {
        if (!(own.db < misfit_of(d_rival, row, d_timer_step).db - distinct_db)) {
            return false;
        }
        d_rival.clear();
        d_advice = {};
    }
    if (own.db < floor_db(d_timer_step) + far_better_db) {
        return true;
    }
    std::string best;
    double bar = own.db - far_better_db;
    for (const char* other : {"triangle", "sine", "rc"}) { // a slow RC is a triangle too
        const misfit found = other == d_own ? own : misfit_of(other, row, d_timer_step);
        if (found.is_plausible && found.db < bar) {
            best = other;
            bar = found.db - distinct_db;
            d_advice = {cause::other_circuit,
                        "the circuit " + best + " would fit these edges " +
                            std::to_string(std::lround(own.db - found.db)) + " dB better"};
        }
    }
    if (best == "rc" && d_own == "sine") { // a calibration would do as well
        d_advice.cause = cause::better_circuit;
    }
    // A triangle that is only a little bent gives nearly the same values as its RC.
    const bool is_harmless = best == "rc" && d_own == "triangle" && own.is_plausible;
    d_rival = is_harmless ? "" : best;
    return d_rival.empty();
}

} // namespace gr::sinecross::dsp
