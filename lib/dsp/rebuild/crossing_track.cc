// SPDX-License-Identifier: GPL-3.0-or-later
#include "crossing_track.h"

#include "dsp/base/limits.h"
#include "dsp/base/reference_sine.h"
#include "gap_repair.h"

#include <cmath>
#include <cstring>

namespace gr::sinecross::dsp
{
namespace
{

// Enough for the widest window, so that P can grow at any moment, and for any repair.
constexpr int64_t history = max_half_width + 2;

// In a stream, each kind of repair takes at most about as long as the rest of the work. Arrays
// of doubles are not live, and get the best repair for every gap.
template <class F>
constexpr int64_t crossings_to_quick_repair = std::is_same_v<F, float> ? 32 : 0;
template <class F>
constexpr int64_t crossings_to_fit = std::is_same_v<F, float> ? 16384 : 0;
constexpr int64_t saved_quick_repairs = 4096;
constexpr int64_t saved_fits = 256;

} // namespace

template <class F>
crossing_track<F>::crossing_track(int64_t first, bool damaged_start, bool repair)
    : d_offsets(first - 2 * history), d_values(d_offsets.begin()), d_states(d_offsets.begin()),
      d_settled(d_offsets.begin()), d_known_from(d_offsets.begin()), d_repair(repair),
      d_quick_repairs(crossings_to_quick_repair<F>, saved_quick_repairs, first),
      d_fits(crossings_to_fit<F>, saved_fits, first)
{
    append_zeros(2 * history, damaged_start);
}

template <class F>
bool crossing_track<F>::append(const F* offsets, int64_t count, int channels, double amplitude)
{
    const int64_t first = end();
    if (d_amplitudes.empty()) {
        d_amplitudes[d_offsets.begin()] = amplitude;
    } else if (amplitude != d_amplitudes.rbegin()->second) {
        d_amplitudes[first] = amplitude;
        d_irregular.add({first, first + 1});
    }
    d_offsets.append(offsets, count, channels);
    d_states.append(count, state::known);
    if (crossing_values(d_offsets.at(first), count, first, static_cast<F>(amplitude),
                        d_values.extend(count))) {
        return true;
    }
    mark_missing(first);
    return false;
}

template <class F>
void crossing_track<F>::append_samples(const F* offsets, const F* values, int64_t count)
{
    d_offsets.append(offsets, count, 1);
    d_values.append(values, count, 1);
    d_states.append(count, state::known);
    mark_missing(end() - count);
}

template <class F>
void crossing_track<F>::mark_missing(int64_t first)
{
    const F* values = d_values.at(first);
    state* states = d_states.at(first);
    for (int64_t i = 0, count = end() - first; i < count; i++) {
        states[i] = std::isnan(values[i]) ? state::missing : state::known;
    }
    for (int64_t n = next_unknown(first, end()); n < end(); n = next_unknown(n + 1, end())) {
        *d_offsets.at(n) = 0;
        d_known_from = n + 1;
    }
}

template <class F>
void crossing_track<F>::append_zeros(int64_t count, bool damaged)
{
    d_offsets.append(count, 0);
    d_values.append(count, 0);
    d_states.append(count, damaged ? state::lost : state::silent);
    d_known_from = end();
}

template <class F>
void crossing_track<F>::settle(double bt, double amplitude)
{
    while (d_settled < d_known_from && (d_settled = next_unknown(d_settled, end())) < end()) {
        const state next = *d_states.at(d_settled);
        if (next == state::missing) {
            if (!settle_gap(bt, amplitude)) {
                return;
            }
            continue;
        }
        if (next == state::lost) {
            d_damage.add({d_settled, d_settled + 1});
        }
        d_settled++;
    }
    d_settled = end();
}

//! Decides the gap at d_settled, or returns false to wait for more crossings.
template <class F>
bool crossing_track<F>::settle_gap(double bt, double amplitude)
{
    index_span gap{d_settled, d_settled + 1};
    while (gap.end < end() && is_missing(gap.end)) {
        gap.end++;
    }
    const bool worth_trying =
        d_repair && gap.end - gap.begin <= max_repair_run && !is_missing(gap.begin - 1);
    if (worth_trying && end() < gap.end + repair_context(bt)) {
        return false;
    }
    if (!worth_trying || !repair(gap, bt, amplitude)) {
        hold(gap);
    }
    d_irregular.add(gap);
    d_settled = gap.end;
    return true;
}

template <class F>
bool crossing_track<F>::repair(index_span gap, double bt, double amplitude)
{
    const auto quick =
        d_quick_repairs.spend(gap.begin) ? estimate_quickly(gap, bt, amplitude) : std::nullopt;
    if (!(quick && quick->as_good_as_fit) && d_fits.spend(gap.begin) &&
        fit(gap, bt, amplitude)) {
        return true;
    }
    if (quick) {
        std::copy_n(quick->values.begin(), gap.end - gap.begin, d_values.at(gap.begin));
        if (!quick->reliable) {
            d_damage.add(gap);
        }
    }
    return quick.has_value();
}

template <class F>
std::optional<quick_repair::result>
crossing_track<F>::estimate_quickly(index_span gap, double bt, double amplitude) const
{
    // In RMS, of the amplitude: below what the kernel, or float32 offsets, leave anyway.
    constexpr double negligible = std::is_same_v<F, float> ? 2e-7 : 2e-8;
    const int run = static_cast<int>(gap.end - gap.begin);
    if (run > quick_repair::longest_run) {
        return std::nullopt;
    }
    quick_repair& repairer = quick_repair::for_band(bt);
    const int reach = repairer.reach();
    const int64_t first = gap.begin + run / 2 - reach;
    std::array<double, 2 * max_half_width + 1> offsets;
    std::array<double, 2 * max_half_width + max_lanes> samples;
    std::copy_n(d_offsets.at(first), 2 * reach + 1, offsets.begin());
    std::fill_n(std::copy_n(d_values.at(first), 2 * reach + 1, samples.begin()), max_lanes, 0);
    const int64_t last = first + 2 * reach + 1;
    int absent = 0;
    for (int64_t n = next_unknown(first, last); n < last; n = next_unknown(n + 1, last)) {
        if (is_stand_in(n)) {
            return std::nullopt;
        }
        offsets[n - first] = n >= gap.begin && n < gap.end ? 0 : NAN;
        samples[n - first] = 0;
        absent++;
    }
    const auto found = repairer.estimate(offsets.data(), samples.data(), run,
                                         negligible * amplitude, amplitude);
    const auto is_tame = [amplitude](double value) { return std::abs(value) < 8 * amplitude; };
    const bool crowded = absent > reach * (1 - bt); // half the redundancy, as for a fit
    return found && (found->as_good_as_fit || !crowded) &&
                   std::all_of(found->values.begin(), found->values.end(), is_tame)
               ? found
               : std::nullopt;
}

template <class F>
int64_t crossing_track<F>::next_unknown(int64_t index, int64_t until) const
{
    static_assert(static_cast<int>(state::known) == 0);
    for (uint64_t eight = 0; index < until; index += 8) { // the queue's slack can be read
        std::memcpy(&eight, d_states.at(index), sizeof(eight));
        if (eight != 0) {
            return std::min(index + __builtin_ctzll(eight) / 8, until);
        }
    }
    return until;
}

template <class F>
bool crossing_track<F>::fit(index_span gap, double bt, double amplitude)
{
    const int context = repair_context(bt);
    index_span around = gap;
    while (around.begin > gap.begin - context && !is_stand_in(around.begin - 1)) {
        around.begin--;
    }
    while (around.end < gap.end + context && !is_stand_in(around.end)) {
        around.end++;
    }
    std::vector<double> times;
    std::vector<double> values;
    for (int64_t n = around.begin; n < around.end; n++) {
        if (!is_missing(n)) {
            times.push_back(static_cast<double>(n - gap.begin) + *d_offsets.at(n));
            values.push_back(*d_values.at(n));
        }
    }
    // With half the redundancy gone a fit is poor, and a lasting overload would stall on fits.
    // A lone gap is worth more trouble: it is a missed edge, and holding it is far worse.
    const double kept_share = gap.end - gap.begin == 1 ? 0.25 : 0.5;
    const auto span = static_cast<double>(around.end - around.begin);
    if (static_cast<double>(times.size()) < span * (bt + kept_share * (1 - bt))) {
        return false;
    }

    const int run = static_cast<int>(gap.end - gap.begin);
    const gap_estimate estimate = estimate_gap(times, values, run, bt, amplitude);
    if (estimate.values.empty()) {
        return false;
    }
    for (int i = 0; i < run; i++) {
        if (!(std::abs(estimate.values[i]) < 8 * amplitude)) {
            return false;
        }
        *d_values.at(gap.begin + i) = static_cast<F>(estimate.values[i]);
    }
    if (!estimate.reliable) {
        d_damage.add(gap);
    }
    return true;
}

template <class F>
void crossing_track<F>::hold(index_span gap)
{
    std::fill(d_values.at(gap.begin), d_values.at(gap.end), *d_values.at(gap.begin - 1));
    std::fill(d_states.at(gap.begin), d_states.at(gap.end), state::held);
    d_damage.add(gap);
}

template <class F>
void crossing_track<F>::drop_before_window(int64_t centre)
{
    const int64_t first = std::min(centre, d_settled) - history;
    d_offsets.drop_before(first);
    d_values.drop_before(first);
    d_states.drop_before(first);
    d_damage.drop_before(first);
    d_irregular.drop_before(first);
    while (d_amplitudes.size() > 1 && std::next(d_amplitudes.begin())->first <= first) {
        d_amplitudes.erase(d_amplitudes.begin());
    }
}

template <class F>
double crossing_track<F>::amplitude_at(int64_t index) const
{
    const auto after = d_amplitudes.upper_bound(index);
    return after == d_amplitudes.begin() ? 0 : std::prev(after)->second;
}

template class crossing_track<float>;
template class crossing_track<double>;

} // namespace gr::sinecross::dsp
