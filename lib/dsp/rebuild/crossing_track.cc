// SPDX-License-Identifier: GPL-3.0-or-later
#include "crossing_track.h"

#include "dsp/base/gap_marks.h"
#include "dsp/base/limits.h"
#include "dsp/base/reference_sine.h"
#include "dsp/gaps/overload_guess.h"
#include "dsp/gaps/repair.h"

#include <utility>

namespace gr::sinecross::dsp
{
namespace
{

// Enough for the widest window, so that P can grow at any moment, and for any repair.
constexpr int64_t history = max_half_width + 2;

// A repair's error counts in full at its own crossing, and by half so many crossings on.
constexpr double error_reach = 2;

// Overloads this close are one stretch of damage: at the usual half width, less than a window
// of reliable output would lie between them.
constexpr int joined_distance = 48;

} // namespace

template <class F>
crossing_track<F>::crossing_track(int64_t first, bool damaged_start,
                                  std::optional<repair_budget> budget)
    : d_offsets(first - 2 * history), d_values(d_offsets.begin()), d_slots(d_offsets.begin()),
      d_settled(d_offsets.begin()), d_filled(d_settled), d_known_from(d_settled),
      d_budget(budget), d_earned(first), d_strained(first)
{
    append_zeros(2 * history, damaged_start);
}

template <class F>
void crossing_track<F>::use_amplitude(double amplitude)
{
    if (d_amplitudes.empty()) {
        d_amplitudes[d_offsets.begin()] = amplitude;
    } else if (amplitude != d_amplitudes.rbegin()->second) {
        d_amplitudes[end()] = amplitude;
        d_irregular.add({end(), end() + 1});
    }
}

template <class F>
bool crossing_track<F>::append(const F* offsets, int64_t count, int channels, double amplitude)
{
    const int64_t first = end();
    use_amplitude(amplitude);
    d_offsets.append(offsets, count, channels);
    d_slots.append(count, slot::crossing);
    if (crossing_values(d_offsets.at(first), count, first, static_cast<F>(amplitude),
                        d_values.extend(count))) {
        return true;
    }
    read_marks(first, amplitude);
    return false;
}

template <class F>
void crossing_track<F>::append_samples(const F* offsets, const F* values, int64_t count,
                                       double amplitude)
{
    use_amplitude(amplitude);
    d_offsets.append(offsets, count, 1);
    d_values.append(values, count, 1);
    d_slots.append(count, slot::crossing);
    F* kept = d_offsets.at(end() - count);
    for (int64_t i = 0; i < count; i++) { // an edge whose value was refused is no overload
        const bool is_refused = std::isnan(values[i]) && !std::isnan(offsets[i]);
        kept[i] = is_refused ? nan_of(gap_mark::dropout) : offsets[i];
    }
    read_marks(end() - count, amplitude);
}

template <class F>
void crossing_track<F>::read_marks(int64_t first, double amplitude)
{
    const F* values = d_values.at(first);
    slot* slots = d_slots.at(first);
    for (int64_t i = 0, count = end() - first; i < count; i++) {
        slots[i] = std::isnan(values[i]) ? slot::unexplained : slot::crossing;
    }
    for (int64_t n = next_unknown(first, end()); n < end(); n = next_unknown(n + 1, end())) {
        const gap_mark mark = mark_of(static_cast<float>(std::exchange(*d_offsets.at(n), 0)));
        if (const int rail = rail_of(n, mark); rail != 0) {
            clip(n, rail, amplitude);
        } else if (mark == gap_mark::dropout) {
            *d_slots.at(n) = slot::dropout;
        }
        d_known_from = n + 1;
    }
}

template <class F>
void crossing_track<F>::clip(int64_t index, int rail, double amplitude)
{
    const bool is_late = overload_mark(index, rail) == gap_mark::too_late;
    *d_offsets.at(index) = static_cast<F>(is_late ? clipped_offset : -clipped_offset);
    *d_values.at(index) = static_cast<F>(rail * amplitude);
    *d_slots.at(index) = slot::overload;
}

template <class F>
void crossing_track<F>::append_zeros(int64_t count, bool damaged)
{
    d_offsets.append(count, 0);
    d_values.append(count, 0);
    d_slots.append(count, damaged ? slot::lost : slot::silent);
    d_known_from = end();
}

template <class F>
gap_window<F> crossing_track<F>::window_at(int64_t index, int64_t until, double bt) const
{
    return {d_offsets.at(index), d_values.at(index), d_slots.at(index), until - index, bt,
            amplitude_at(index)};
}

template <class F>
void crossing_track<F>::settle(double bt)
{
    const auto next_gap_from = [this](int64_t index, int64_t until) {
        return index < d_known_from ? next_unknown(index, until) : until;
    };
    while ((d_filled = next_gap_from(d_filled, end())) < end() && fill_next(bt)) {
        d_filled++;
    }
    while ((d_settled = next_gap_from(d_settled, d_filled)) < d_filled && repair_next(bt)) {
    }
}

//! Gives the item at d_filled its plain fill, or returns false to wait for more.
template <class F>
bool crossing_track<F>::fill_next(double bt)
{
    const int64_t n = d_filled;
    if (kind_at(n) == slot::unexplained && !explain_next(bt)) {
        return false;
    }
    if (kind_at(n) != slot::dropout) {
        return true;
    }
    // An outage holds the last value, until the next one is in sight.
    int distance = 1;
    for (; distance <= longest_dropout; distance++) {
        if (n + distance == end()) {
            return false;
        }
        if (!std::isnan(*d_values.at(n + distance))) {
            break;
        }
    }
    const F last = *d_values.at(n - 1);
    const bool is_bridged = distance <= longest_dropout && kind_at(n + distance) < slot::silent;
    *d_values.at(n) =
        is_bridged ? last + (*d_values.at(n + distance) - last) / static_cast<F>(distance + 1)
                   : last;
    if (distance > longest_dropout || kind_at(n - 1) == slot::outage) {
        *d_slots.at(n) = slot::outage;
    }
    return true;
}

//! Decides whether the unexplained run at d_filled is an overload, or returns false to wait.
template <class F>
bool crossing_track<F>::explain_next(double bt)
{
    const int64_t first = d_filled;
    const auto rail_at = [this](int64_t n) {
        return kind_at(n) != slot::overload ? 0 : *d_values.at(n) > 0 ? 1 : -1;
    };
    int length = 1;
    rails found{rail_at(first - 1), rail_at(first - 1)};
    if (!is_missing(first - 1)) {
        if (end() <= first + guessed_run) {
            return false;
        }
        while (length <= guessed_run && kind_at(first + length) == slot::unexplained) {
            length++;
        }
        const int later = length <= guessed_run ? rail_at(first + length) : 0;
        found = later != 0 ? rails{later, later}
                           : guess_rails(window_at(first, end(), bt), first, length);
    }
    for (int i = 0; i < length; i++) {
        // A run that ends on the other rail has swung across in its middle.
        if (found.first == 0 || (found.first != found.last && i == length / 2)) {
            *d_slots.at(first + i) = slot::dropout;
        } else {
            clip(first + i, i < length / 2 ? found.first : found.last, amplitude_at(first + i));
        }
    }
    return true;
}

//! Settles the item at d_settled and maybe later ones, or returns false to wait for more.
template <class F>
bool crossing_track<F>::repair_next(double bt)
{
    const int64_t first = d_settled;
    const slot kind = kind_at(first);
    if (kind == slot::overload && d_filled <= first + longest_stretch + joined_distance) {
        return false;
    }
    if (!d_budget || kind > slot::overload) {
        if (kind != slot::silent) {
            add_error(first, INFINITY);
        }
        d_settled++;
        return true;
    }
    d_budget->earn(first - std::exchange(d_earned, first));
    const auto& [found, left] = repair(window_at(first, d_filled, bt), *d_budget);
    d_budget = left;
    d_settled += found.count;
    for (int64_t n = first; n < d_settled; n = next_unknown(n + 1, d_settled)) {
        *d_values.at(n) = static_cast<F>(found.values[n - first]);
        *d_offsets.at(n) = found.is_on_grid ? 0 : *d_offsets.at(n);
        add_error(n, found.errors[n - first] / found.tolerance);
    }
    return found.count > 0;
}

//! Errors that are harmless alone count as damage where they add up.
template <class F>
void crossing_track<F>::add_error(int64_t index, double share)
{
    const auto apart = static_cast<double>(index - std::exchange(d_strained, index));
    d_strain = d_strain / (1 + apart / error_reach) + std::min(share * share, 1.0);
    if (kind_at(index) != slot::lost) {
        d_irregular.add({index, index + 1});
    }
    if (std::isinf(share)) {
        d_unrepaired.add({index, index + 1});
    }
    if (d_strain >= 1) {
        const int64_t until = std::min(index + joined_distance, d_filled);
        const int64_t next =
            kind_at(index) == slot::overload ? next_unknown(index + 1, until) : until;
        d_damage.add(
            {index, next < until && kind_at(next) == slot::overload ? next : index + 1});
    }
}

template <class F>
void crossing_track<F>::drop_before_window(int64_t centre)
{
    const int64_t first = std::min(centre, d_settled) - history;
    d_offsets.drop_before(first);
    d_values.drop_before(first);
    d_slots.drop_before(first);
    d_damage.drop_before(first);
    d_unrepaired.drop_before(first);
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
