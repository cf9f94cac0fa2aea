// SPDX-License-Identifier: GPL-3.0-or-later
// The part of crossing_track that gives each gap its plainest remedy.
#include "crossing_track.h"

namespace gr::sinecross::dsp
{

template <class F>
void crossing_track<F>::fill_gaps(double amplitude)
{
    constexpr int look_ahead = max_repair_run + 1 + overload_reach;
    while (d_filled < d_known_from && (d_filled = next_unknown(d_filled, end())) < end()) {
        if (is_stand_in(d_filled)) {
            d_filled++;
            continue;
        }
        const bool goes_on = is_missing(d_filled - 1);
        if (!goes_on && end() < d_filled + look_ahead) {
            return;
        }
        const int64_t limit = goes_on ? end() : d_filled + max_repair_run + 1;
        index_span gap{d_filled, run_end(d_filled, limit)};
        const gap_cause cause = cause_at(gap.begin);
        if (!d_causes.empty()) { // a long run may change its sign
            gap.end = std::min(gap.end, d_causes.front().first);
        }
        const bool has_end = !goes_on && gap.end < limit;
        if (const overload_signs signs = signs_of(gap, has_end, cause, amplitude); !signs) {
            std::fill(d_values.at(gap.begin), d_values.at(gap.end),
                      *d_values.at(gap.begin - 1));
            mark(gap, state::held);
        } else {
            clip_run(gap, signs, amplitude);
        }
        d_filled = gap.end;
    }
    d_filled = end();
    cause_at(d_filled - 1);
}

template <class F>
gap_cause crossing_track<F>::cause_at(int64_t index)
{
    for (; !d_causes.empty() && d_causes.front().first <= index; d_causes.pop_front()) {
        d_cause = d_causes.front().second;
    }
    return d_cause;
}

template <class F>
overload_signs crossing_track<F>::signs_of(index_span gap, bool has_end, gap_cause cause,
                                           double amplitude) const
{
    const auto throughout = [](int sign) { return overload_signs{sign, sign}; };
    if (cause == gap_cause::above_reference || cause == gap_cause::below_reference) {
        return throughout(cause == gap_cause::above_reference ? 1 : -1);
    }
    const int64_t before = gap.begin - 1;
    if (is_missing(before)) {
        return throughout(!is_overloaded(before) ? 0 : *d_values.at(before) > 0 ? 1 : -1);
    }
    if (cause == gap_cause::other) {
        return {};
    }
    const int length = has_end ? static_cast<int>(gap.end - gap.begin) : 0;
    const overload_signs signs = signs_by_parity(gap.begin, length, *d_offsets.at(before),
                                                 has_end ? -*d_offsets.at(gap.end) : 0);
    if (length == 1 && signs.first != signs.last) {
        return {}; // no peak has taken it, so it is a missed edge
    }
    const bool is_overload =
        cause == gap_cause::overload || neighbours_allow(gap.begin, length, signs, amplitude);
    return is_overload ? signs : overload_signs{};
}

template <class F>
bool crossing_track<F>::neighbours_allow(int64_t begin, int length, overload_signs signs,
                                         double amplitude) const
{
    // Earlier gaps may or may not be repaired by now, so only true crossings count.
    constexpr int lead = overload_reach;
    std::array<F, 2 * lead + max_repair_run> values{};
    const F* samples = d_values.at(begin);
    for (int k = -lead; k < (length > 0 ? length + overload_reach : 0); k++) {
        values[lead + k] = is_missing(begin + k) ? NAN : samples[k];
    }
    return looks_overloaded(&values[lead], length, signs, amplitude);
}

template <class F>
void crossing_track<F>::clip(index_span gap, int sign, double amplitude)
{
    for (int64_t n = gap.begin; n < gap.end; n++) {
        *d_offsets.at(n) =
            static_cast<F>(leads_pair(n, sign) ? clipped_offset : -clipped_offset);
        *d_values.at(n) = static_cast<F>(sign * amplitude);
    }
    mark(gap, state::clipped);
}

//! A run that ends with the other sign has swung across in its middle.
template <class F>
void crossing_track<F>::clip_run(index_span gap, overload_signs signs, double amplitude)
{
    clip(gap, signs.first, amplitude);
    if (const int64_t middle = (gap.begin + gap.end) / 2; signs.last != signs.first) {
        clip({middle, gap.end}, signs.last, amplitude);
        *d_offsets.at(middle) = *d_values.at(middle) = 0;
    }
}

//! The RMS change of the signal over the gap's length, as the crossings before it show.
template <class F>
double crossing_track<F>::error_of_holding(index_span gap) const
{
    constexpr int compared = 16;
    double most = 0;
    for (int64_t lag = 1; lag <= gap.end - gap.begin; lag++) {
        double sum = 0;
        for (int64_t n = gap.begin - compared; n < gap.begin; n++) {
            sum += std::pow(*d_values.at(n) - *d_values.at(n - lag), 2);
        }
        most = std::max(most, sum / compared);
    }
    return std::max<double>(std::sqrt(most),
                            std::abs(*d_values.at(gap.end) - *d_values.at(gap.begin - 1)));
}

template void crossing_track<float>::fill_gaps(double);
template double crossing_track<float>::error_of_holding(index_span) const;
template void crossing_track<double>::fill_gaps(double);
template double crossing_track<double>::error_of_holding(index_span) const;

} // namespace gr::sinecross::dsp
