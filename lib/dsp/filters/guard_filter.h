// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/base/aligned_vector.h"

#include <vector>

namespace gr::sinecross::dsp
{

/*!
 * Weights for 2P + 1 jittered samples that cancel every signal in the band.
 *
 * They are gamma over L', as in eq. (51), and samples may be left out. What they do not cancel
 * lies in the guard band, which shows a phase error or noise; and since the sum is zero, any
 * one sample follows from the others.
 */
class guard_filter
{
public:
    static constexpr double max_offset = 0.8;

    //! The signal at the middle sample's instant.
    struct estimate {
        double value;
        double noise_gain; //!< in RMS
        double leak;       //!< the error for a signal of peak 1, roughly
    };

    //! Of a test's squared weights.
    struct moments {
        double energy;
        double centre;  //!< in time
        double to_unit; //!< the factor that makes the energy 1
    };

    guard_filter(int half_width, double bt);

    //! The half width at which a full window leaks about exp(-pi \p depth).
    static int half_width_for(double depth, double bt);

    int half_width() const { return d_half_width; }
    int size() const { return 2 * d_half_width + 1; }

    //! Takes size() offsets, with NaN for a sample that is left out, whose weight is then 0.
    const double* weigh(const double* offsets);

    //! What the latest weights leave of a signal of peak 1, roughly.
    double leak() const { return d_leak; }

    //! Reads no value where the offset is NaN, nor the middle one.
    estimate middle(const double* offsets, const double* values);

    /*!
     * Makes \p count orthonormal tests: the latest weights times polynomials in time, which
     * cancel the band too. Each further one reaches nearer to the band's edge, and leaks more.
     */
    void make_tests(int count);

    //! \p values holds padded_size() finite numbers.
    void run_tests(const double* values, double* results) const;
    int padded_size() const { return d_stride; }

    //! What sample \p k counts for in a test.
    double weight(int test, int k) const
    {
        return d_tests[test * d_stride + k] * d_moments[test].to_unit;
    }

private:
    int d_half_width;
    int d_stride; // size(), rounded up to whole pairs of vectors
    double d_least_leak;
    double d_leak = 0;
    std::vector<double> d_powers; // [power][tap]
    std::vector<double> d_offsets;
    std::vector<double> d_times;    // within +-2 or so, which keeps their products within range
    aligned_vector<double> d_tests; // [test][tap]; the weights are the first
    std::vector<moments> d_moments;
    int d_made = 0;
};

} // namespace gr::sinecross::dsp
