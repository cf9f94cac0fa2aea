// SPDX-License-Identifier: GPL-3.0-or-later
// The part of crossing_track that chooses and applies repairs.
#include "crossing_track.h"
#include "dsp/base/limits.h"

namespace gr::sinecross::dsp
{
namespace
{

// In RMS, of the amplitude. The local spectrum would not improve on a repair with this error.
// It has less to gain in a lone gap than in an overload, whose neighbours are lost too.
constexpr double good_error = 3e-3;
constexpr double good_error_of_gap = 1e-2;

// A poorer repair is used if it promises to be this much better than holding the last value.
// Its prediction rests on a few tests of the noise, and may be that far too low.
constexpr double safety_factor = 10;
// The local spectrum allows for a coarse timer. With far less noise than that, the plain fit
// knows more, and its prediction is sounder.
constexpr double fine_noise = 6e-5; // RMS, of the amplitude
constexpr double fine_safety_factor = 4;

constexpr double clipping_error = 0.05; // of the amplitude; what a short overload usually costs

constexpr int fits_per_restoration = 6; // in time

// One fit restores a stretch, from the crossings within it and a context on each side.
constexpr int restored_stretch = 48;
constexpr int restoring_context = 40;

// Overloads this close are one stretch of damage: at the usual half width, less than a window
// of reliable output would lie between them.
constexpr int joined_distance = 48;

} // namespace

//! Decides the held gap at d_settled, or returns false to wait for more crossings.
template <class F>
bool crossing_track<F>::settle_gap(double bt, double amplitude)
{
    const index_span gap{d_settled, run_end(d_settled, d_filled)};
    const bool worth_trying =
        d_budget && gap.end - gap.begin <= max_repair_run && !is_missing(gap.begin - 1);
    if (worth_trying && (gap.end == d_filled || end() < gap.end + repair_context(bt))) {
        return false;
    }
    const gap_estimate found = worth_trying ? estimate(gap, bt, amplitude) : gap_estimate{};
    const double safety =
        found.noise < fine_noise * amplitude ? fine_safety_factor : safety_factor;
    if (!found.values.empty() && (found.is_better_than(good_error_of_gap * amplitude) ||
                                  found.is_better_than(error_of_holding(gap) / safety))) {
        adopt(gap, found);
    } else if (worth_trying && d_budget.value().fits.spend(gap.begin, fits_per_restoration)) {
        // Later gaps may not have their fallback yet, so this fit rests on true crossings
        // alone.
        restore(gap, repair_context(bt), bt, amplitude);
    }
    if (!found.reliable) {
        d_damage.add(gap);
    }
    d_irregular.add(gap);
    d_settled = gap.end;
    return true;
}

//! The same for the overload at d_settled.
template <class F>
bool crossing_track<F>::settle_overload(double bt, double amplitude)
{
    if (d_filled <
        d_settled + restored_stretch + std::max(restoring_context, joined_distance)) {
        return false;
    }
    const index_span stretch{d_settled, d_settled + restored_stretch};
    index_span gap{d_settled, run_end(d_settled, stretch.end)};
    const bool is_short = gap.end - gap.begin <= max_repair_run && !is_missing(gap.begin - 1);
    const gap_estimate found =
        d_budget && is_short ? estimate(gap, bt, amplitude) : gap_estimate{};
    if (found.is_better_than(good_error * amplitude)) {
        adopt(gap, found);
    }
    if (!found.reliable) {
        const bool is_restored = d_budget && is_clipped(gap.begin) &&
                                 d_budget->fits_of_overloads.spend(gap.begin) &&
                                 restore(stretch, restoring_context, bt, amplitude);
        if (!is_restored && is_clipped(gap.begin) &&
            found.is_better_than(clipping_error * amplitude)) {
            adopt(gap, found);
        }
        for (int64_t n = gap.end; is_restored && n < stretch.end; n++) {
            gap.end = *d_states.at(n) == state::restored ? n + 1 : gap.end;
        }
        const int64_t next = next_unknown(gap.end, gap.end + joined_distance);
        d_damage.add(
            {gap.begin, is_clipped(next) && next < gap.end + joined_distance ? next : gap.end});
    }
    d_irregular.add(gap);
    d_settled = run_end(d_settled, gap.end); // other gaps may lie among the restored ones
    return true;
}

//! By the better repair that the budget allows, for a signal that may fill the band.
template <class F>
gap_estimate crossing_track<F>::estimate(index_span gap, double bt, double amplitude)
{
    repair_budget& budget = d_budget.value();
    const bool is_overload = is_clipped(gap.begin);
    const auto quick = (is_overload ? budget.quick_repairs_of_overloads : budget.quick_repairs)
                               .spend(gap.begin)
                           ? estimate_quickly(gap, bt, amplitude)
                           : std::nullopt;
    gap_estimate found;
    if (!(quick && quick->as_good_as_fit) &&
        (is_overload ? budget.fits_of_overloads : budget.fits).spend(gap.begin)) {
        found = fit(gap, bt, amplitude);
    }
    if (found.values.empty() && quick) {
        found.values.assign(quick->values.begin(),
                            quick->values.begin() + (gap.end - gap.begin));
        found.error = quick->error;
        found.reliable = quick->reliable;
    }
    const auto is_tame = [amplitude](double value) { return std::abs(value) < 8 * amplitude; };
    return std::all_of(found.values.begin(), found.values.end(), is_tame) ? found
                                                                          : gap_estimate{};
}

template <class F>
void crossing_track<F>::adopt(index_span gap, const gap_estimate& found)
{
    std::copy(found.values.begin(), found.values.end(), d_values.at(gap.begin));
    std::fill(d_offsets.at(gap.begin), d_offsets.at(gap.end), 0);
    mark(gap, state::repaired);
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
    const bool crowded = absent > reach * (1 - bt); // half the redundancy, as for a fit
    return found && (found->as_good_as_fit || !crowded) ? found : std::nullopt;
}

template <class F>
gap_estimate crossing_track<F>::fit(index_span gap, double bt, double amplitude) const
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
    // With half the redundancy gone, such a fit is poor. A lone gap is worth more trouble: it
    // is a missed edge, and holding it is far worse.
    const double kept_share = gap.end - gap.begin == 1 ? 0.25 : 0.5;
    const auto span = static_cast<double>(around.end - around.begin);
    if (static_cast<double>(times.size()) < span * (bt + kept_share * (1 - bt))) {
        return {};
    }
    return estimate_gap(times, values, static_cast<int>(gap.end - gap.begin), bt, amplitude);
}

//! Estimates the gaps in \p stretch that are like its first, by the local spectrum.
template <class F>
bool crossing_track<F>::restore(index_span stretch, int context, double bt, double amplitude)
{
    using kind = gapped_samples::kind;
    const bool is_overload = is_clipped(stretch.begin);
    const kind wanted = is_overload ? kind::clipped : kind::absent;
    gapped_samples seen;
    for (int64_t n = stretch.begin - context; n < stretch.end + context; n++) {
        const double time = static_cast<double>(n - stretch.begin) + *d_offsets.at(n);
        const double value = *d_values.at(n) / amplitude;
        if (*d_states.at(n) == state::known) {
            seen.add(time, value, kind::measured);
        } else if (is_overload ? is_overloaded(n) : n >= stretch.begin && n < stretch.end) {
            seen.add(time, is_overload && value != 0 ? std::copysign(1, value) : value, wanted);
        }
    }
    const std::vector<double> values = estimate_by_local_spectrum(seen, bt);
    for (size_t i = 0; i < values.size(); i++) {
        const int64_t n = stretch.begin + std::lround(seen.times[i]);
        if (seen.kinds[i] == wanted && n >= stretch.begin && n < stretch.end) {
            *d_values.at(n) = static_cast<F>(values[i] * amplitude);
            mark({n, n + 1}, is_overload ? state::restored : state::repaired);
        }
    }
    return !values.empty();
}

template bool crossing_track<float>::settle_gap(double, double);
template bool crossing_track<float>::settle_overload(double, double);
template bool crossing_track<double>::settle_gap(double, double);
template bool crossing_track<double>::settle_overload(double, double);

} // namespace gr::sinecross::dsp
