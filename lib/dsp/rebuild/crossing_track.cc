// SPDX-License-Identifier: GPL-3.0-or-later
#include "crossing_track.h"

#include "dsp/base/limits.h"
#include "dsp/base/reference_sine.h"

#include <cmath>
#include <cstring>

namespace gr::sinecross::dsp
{
namespace
{

// Enough for the widest window, so that P can grow at any moment, and for any repair.
constexpr int64_t history = max_half_width + 2;

} // namespace

template <class F>
crossing_track<F>::crossing_track(int64_t first, bool damaged_start,
                                  std::optional<repair_budget> budget)
    : d_offsets(first - 2 * history), d_values(d_offsets.begin()), d_states(d_offsets.begin()),
      d_settled(d_offsets.begin()), d_filled(d_settled), d_known_from(d_settled),
      d_budget(budget)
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
    fill_gaps(amplitude);
    while (d_settled < d_known_from &&
           (d_settled = next_unknown(d_settled, d_filled)) < d_filled) {
        if (is_held(d_settled) || is_clipped(d_settled)) {
            if (!(is_held(d_settled) ? settle_gap(bt, amplitude)
                                     : settle_overload(bt, amplitude))) {
                return;
            }
            continue;
        }
        if (*d_states.at(d_settled) == state::lost) {
            d_damage.add({d_settled, d_settled + 1});
        }
        d_settled++;
    }
    d_settled = d_filled;
}

template <class F>
void crossing_track<F>::mark(index_span gap, state as)
{
    std::fill(d_states.at(gap.begin), d_states.at(gap.end), as);
}

//! The end of the run of like items that starts at \p index, or else \p limit.
template <class F>
int64_t crossing_track<F>::run_end(int64_t index, int64_t limit) const
{
    const state own = *d_states.at(index);
    while (index < limit && *d_states.at(index) == own) {
        index++;
    }
    return index;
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
