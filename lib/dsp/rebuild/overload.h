// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

// An overload loses crossings in pairs, around one peak of the reference. The reference rises
// in even crossings, so a positive overload starts with an even one.
namespace gr::sinecross::dsp
{

//! What is known of why a run of crossings is missing.
enum class gap_cause : uint8_t { unknown, overload, above_reference, below_reference, other };

//! A clipped pair stands this far from its crossings' middles, towards its peak. Any nearer,
//! and the interpolator would amplify the corner.
constexpr double clipped_offset = 0.35;

//! Crossings on each side of a run that looks_overloaded() reads.
constexpr int overload_reach = 12;

//! Whether crossing \p index comes before the peak of this \p sign.
inline bool leads_pair(int64_t index, int sign) { return (index % 2 == 0) == (sign > 0); }

//! The sign of an overload that starts at crossing \p index, or ends just before it.
inline int overload_sign(int64_t index) { return index % 2 == 0 ? 1 : -1; }

//! Of a run's first and last peak; 0 if the run is no overload.
struct overload_signs {
    int first = 0;
    int last = 0;

    explicit operator bool() const { return first != 0; }
};

/*!
 * The signs of a run from crossing \p begin on, of which \p length is 0 if no end is in sight.
 *
 * A timer can push one crossing of a pair onto the peak, where it counts as missing, while the
 * signal's slope keeps the other one off it. That shifts the parity at that end of the run.
 * \p before and \p after are the offsets of the run's neighbours towards it.
 */
inline overload_signs signs_by_parity(int64_t begin, int length, double before, double after)
{
    // The least offset of such a survivor. An odd length is itself evidence for one.
    const bool is_odd = length % 2 != 0;
    const double least = is_odd ? 0.3 : 0.4;
    const bool both = !is_odd && before > least && (length == 0 || after > least);
    const bool starts_late = both || (is_odd && before > std::max(least, after));
    const bool ends_early = both || (is_odd && !starts_late && after > least);
    return {overload_sign(begin - starts_late), overload_sign(begin + length + ends_early)};
}

/*!
 * Whether the neighbours of a run allow an overload that starts and ends with these signs.
 *
 * They do if the signal moves fast enough to get from them to the peak, and is large nearby.
 * Where every peak is lost, only the crowd of gaps shows that. \p values starts with the run,
 * and holds NaN where a crossing is missing. A \p length of 0 stands for a run whose end is not
 * in sight.
 */
template <class F>
bool looks_overloaded(const F* values, int length, overload_signs signs, double amplitude)
{
    const auto [sign, last_sign] = signs;
    constexpr double least_peak = 0.6; // of the amplitude
    constexpr double steepening = 1.5; // the peak's flank over the steepest step that is seen
    constexpr double margin = 0.03;    // of the amplitude, for a signal that creeps
    constexpr double crowded = 0.3;    // with so many missing, the rest show too little
    double peak = 0;
    double step = 0;
    int other_gaps = -length;
    std::array<double, 2> earlier{NAN, NAN};
    for (int k = -overload_reach; k < (length > 0 ? length + overload_reach : 0); k++) {
        if (std::isnan(values[k])) {
            other_gaps++;
            continue;
        }
        peak = std::max<double>(peak, std::abs(values[k]));
        for (const double each : earlier) {
            step = std::max(step, std::abs(values[k] - each)); // which passes over a NaN
        }
        earlier = {earlier[1], values[k]};
    }
    const auto is_in_reach = [&](double towards_peak) {
        return amplitude - towards_peak <= steepening * step + margin * amplitude;
    };
    const double missing_share = other_gaps / (overload_reach * (length > 0 ? 2.0 : 1.0));
    // A signal that swings from peak to peak within one crossing overloads all around as well.
    const bool is_large =
        (sign == last_sign && peak > least_peak * amplitude) || missing_share > crowded / 2;
    return missing_share > crowded ||
           (is_large && is_in_reach(sign * values[-1]) &&
            (length == 0 || is_in_reach(last_sign * values[length])));
}

} // namespace gr::sinecross::dsp
