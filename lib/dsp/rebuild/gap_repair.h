// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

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
    bool reliable;
};

/*!
 * Estimates a band-limited signal at the instants 0 to run - 1 from samples around them.
 *
 * The fit is regularised by the noise that it finds outside the band. It is reliable if its
 * predicted error is 90 dB below \p amplitude, or little above that noise.
 */
gap_estimate estimate_gap(const std::vector<double>& times, const std::vector<double>& values,
                          int run, double bt, double amplitude);

//! The signal at \p wanted, from samples that each have a known noise power. Empty on failure.
std::vector<double> estimate_from_noisy(const std::vector<double>& times,
                                        const std::vector<double>& values,
                                        const std::vector<double>& noise,
                                        const std::vector<double>& wanted, double bt);

} // namespace gr::sinecross::dsp
