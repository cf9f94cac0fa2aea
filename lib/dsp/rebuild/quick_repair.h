// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "guard_filter.h"

#include <array>
#include <optional>

namespace gr::sinecross::dsp
{

//! Repairs a short run by a guard filter, at a hundredth of the cost of estimate_gap().
class quick_repair
{
public:
    static constexpr int longest_run = 4;

    struct result {
        std::array<double, longest_run> values;
        double error; //!< predicted, in RMS
        bool reliable;
        bool as_good_as_fit; //!< estimate_gap() would do little better
    };

    //! This thread's own, since making one takes as long as a thousand repairs.
    static quick_repair& for_band(double bt);

    //! Samples that it reads on each side of a run's middle one, which is number run / 2.
    int reach() const { return d_filter.half_width(); }

    /*!
     * Takes the window, with \p samples followed by zeros up to max_lanes more. In the run both
     * are 0; elsewhere a missing sample is 0 with a NaN offset. An error below \p negligible is
     * as good as any.
     */
    std::optional<result> estimate(const double* offsets, const double* samples, int run,
                                   double negligible, double amplitude);

    explicit quick_repair(double bt);

private:
    struct implied {
        std::array<double, longest_run> values;
        double noise_gain; //!< in RMS, of the worst
        double noise;      //!< RMS of what is left in the guard band

        double error() const { return noise_gain * noise; }
    };

    implied imply(const double* samples, int run, int tests);

    double d_bt;
    guard_filter d_filter;
};

} // namespace gr::sinecross::dsp
