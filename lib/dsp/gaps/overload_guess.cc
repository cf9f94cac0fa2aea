// SPDX-License-Identifier: GPL-3.0-or-later
#include "overload_guess.h"

#include <array>

namespace gr::sinecross::dsp
{
namespace
{

constexpr int examined = guessed_run - longest_dropout; // neighbours on each side

// Levels are shares of the amplitude.
constexpr double least_peak = 0.6;     // near a short overload
constexpr double least_plateau = 0.85; // just before an endless one
constexpr double steepening = 1.5;     // the peak's flank over the steepest step that is seen
constexpr double creep = 0.03;
constexpr double crowded = 0.3; // with this share missing, the others show too little

/*!
 * An overload loses crossings in pairs, and one above the reference starts with an even one.
 *
 * Of the pair at either end, one may survive close to the peak. \p before and \p after are the
 * offsets of the run's neighbours towards it.
 */
rails by_parity(int64_t index, int length, double before, double after)
{
    const bool has_end = length <= guessed_run;
    const bool is_odd = has_end && length % 2 != 0; // which is itself evidence of a survivor
    const double least = is_odd ? 0.3 : 0.4;
    const bool both = !is_odd && before > least && (!has_end || after > least);
    const bool starts_late = both || (is_odd && before > std::max(least, after));
    const bool ends_early = both || (is_odd && !starts_late && after > least);
    const auto rail = [](int64_t even_if_above) { return even_if_above % 2 == 0 ? 1 : -1; };
    const int first = rail(index - starts_late);
    return {first, has_end ? rail(index + length + ends_early) : first};
}

} // namespace

template <class F>
rails guess_rails(const gap_window<F>& window, int64_t index, int length)
{
    const bool has_end = length <= guessed_run;
    const bool is_short = length <= longest_dropout;
    const rails found =
        by_parity(index, length, window.offsets[-1], has_end ? -window.offsets[length] : 0);
    if (length == 1 && found.first != found.last) {
        return {}; // no peak has taken it
    }
    // Earlier gaps may or may not be repaired by now, so only true crossings count.
    const auto level = [&](int k) {
        return window.slots[k] == slot::crossing ? window.values[k] / window.amplitude : NAN;
    };
    double peak = 0;
    double step = 0;
    int missing = is_short ? -length : 0;
    std::array<double, 2> earlier{NAN, NAN};
    for (int k = -examined; k < (is_short ? length + examined : 0); k++) {
        if (std::isnan(level(k))) {
            missing += window.slots[k] < slot::outage ? 1 : 0;
            continue;
        }
        peak = std::max(peak, std::abs(level(k)));
        for (const double each : earlier) {
            step = std::max(step, std::abs(level(k) - each)); // which passes over a NaN
        }
        earlier = {earlier[1], level(k)};
    }
    const double missing_share = missing / (examined * (is_short ? 2.0 : 1.0));
    const double least_level =
        std::max(1 - steepening * step - creep, has_end ? -1 : least_plateau);
    const bool is_in_reach = found.first * level(-1) >= least_level &&
                             (!has_end || found.last * level(length) >= least_level);
    // A signal that swings from peak to peak within one crossing overloads all around as well.
    const bool is_large =
        (found.first == found.last && peak > least_peak) || missing_share > crowded / 2;
    return missing_share > crowded || (is_large && is_in_reach) ? found : rails{};
}

template rails guess_rails(const gap_window<float>&, int64_t, int);
template rails guess_rails(const gap_window<double>&, int64_t, int);

} // namespace gr::sinecross::dsp
