// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

namespace gr::sinecross::dsp
{

//! The longest run of missing crossings that repair attempts.
constexpr int max_repair_run = 8;

//! Crossings that repair reads on each side of a run.
int repair_context(double bt);

//! Whether an error of this RMS stays 90 dB below \p amplitude.
bool is_reliable_error(double rms, double amplitude);

struct gap_estimate {
    std::vector<double> values; //!< at instants 0, 1, ...; empty if there is no solution
    double error = 0;           //!< predicted, in RMS, of the worst value
    bool reliable = false;
    double noise = INFINITY; //!< RMS, of the samples that it rests on

    bool is_better_than(double other_error) const
    {
        return !values.empty() && (reliable || error < other_error);
    }
};

/*!
 * Estimates a band-limited signal at the instants 0 to run - 1 from samples around them.
 *
 * The fit is regularised by the noise that it finds outside the band. It is reliable if its
 * predicted error is 90 dB below \p amplitude, or little above that noise.
 */
gap_estimate estimate_gap(const std::vector<double>& times, const std::vector<double>& values,
                          int run, double bt, double amplitude);

//! Samples in units of the amplitude, at ascending times.
struct gapped_samples {
    enum class kind : uint8_t {
        measured,
        clipped, //!< its value is 1 or -1, and the signal lay beyond the reference
        absent   //!< its value is a guess
    };

    std::vector<double> times;
    std::vector<double> values;
    std::vector<kind> kinds;

    void add(double time, double value, kind own)
    {
        times.push_back(time);
        values.push_back(value);
        kinds.push_back(own);
    }
};

/*!
 * The same Wiener estimate with another prior, at the samples' own times. Empty on failure.
 *
 * Long or crowded gaps leave a signal that may fill the band underdetermined. So here the prior
 * is the local spectrum, and a clipped sample counts as a rough measurement.
 */
std::vector<double> estimate_by_local_spectrum(const gapped_samples& samples, double bt);

//! The signal at \p wanted, from samples that each have a known noise power. Empty on failure.
std::vector<double> estimate_from_noisy(const std::vector<double>& times,
                                        const std::vector<double>& values,
                                        const std::vector<double>& noise,
                                        const std::vector<double>& wanted, double bt);

} // namespace gr::sinecross::dsp
