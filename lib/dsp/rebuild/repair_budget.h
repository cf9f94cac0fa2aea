// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "token_bucket.h"

namespace gr::sinecross::dsp
{

//! The work that one channel's repairs may take. It is counted in crossings and in seconds of
//! signal, never by a clock, so results do not depend on the machine.
struct repair_budget {
    token_bucket quick_repairs;
    token_bucket fits;
    token_bucket quick_repairs_of_overloads;
    token_bucket fits_of_overloads;

    //! Arrays are not live, and get the best repair for every gap.
    static repair_budget unlimited() { return {{0, 1, 0}, {0, 1, 0}, {0, 1, 0}, {0, 1, 0}}; }

    //! For a stream that starts at crossing \p first.
    static repair_budget for_stream(double crossing_rate, int64_t first)
    {
        // Missed edges are rare, so each kind of repair gets about as much time as the rest of
        // the work, and can save up.
        constexpr int64_t crossings_per_quick_repair = 32;
        constexpr int64_t crossings_per_fit = 16384;
        constexpr int64_t saved_quick_repairs = 4096;
        constexpr int64_t saved_fits = 256;

        // An overload may last. Up to audio rates one core can restore all of it. Above, the
        // rest of the work needs that time, and the share of the repairs falls with the rate.
        constexpr double audio_rate = 1e5;
        constexpr double fits_per_second_of_audio = 2500;
        constexpr double fewest_fits_per_second = 8;
        constexpr double quick_repairs_per_second = 25000;
        const double load = std::max(crossing_rate / audio_rate, 1.0);
        const double fits = std::max(fits_per_second_of_audio / load, fewest_fits_per_second);
        const auto interval = [crossing_rate](double per_second) {
            return static_cast<int64_t>(crossing_rate / per_second);
        };
        return {{crossings_per_quick_repair, saved_quick_repairs, first},
                {crossings_per_fit, saved_fits, first},
                {interval(quick_repairs_per_second), saved_quick_repairs, first},
                {interval(fits), std::min(static_cast<int64_t>(fits), saved_fits), first}};
    }
};

} // namespace gr::sinecross::dsp
