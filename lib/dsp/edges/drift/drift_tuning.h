// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::sinecross::dsp
{

//! The tunings of circuit_learner and its parts. Errors are relative to the reference's peak.
struct drift_tuning {
    // Acquisition. A sigma is a standard deviation of the shape.

    //! Without a known phase only long segments show a slow signal's distortion. This is the
    //! most that clock recovery looks ahead.
    int segment_edges = 640;
    double refit_information_ratio = 1.5; //!< a fit takes long, so it waits for this much more
    double refit_power_ratio = 4;         //!< or for a segment that it does not explain
    double precise_sigma = 1e-3;          //!< tracking starts here, where no sample needs a tag
    double linear_sigma = 5e-3;           //!< or here, if noise is all that limits it
    int64_t unlearnt_edges = 2048;        //!< without a usable segment, before that is reported

    // The estimate for a stream's start is final at this sigma, or once the circuit has had
    // this long to drift.
    double final_sigma = 2e-4;
    int64_t final_crossings = 16384;

    double least_sigma = 3e-4; //!< a comparator's delay and hysteresis leave this much

    //! A sample is doubtful while the shape's uncertainty amounts to this much of its value.
    double doubtful_error = 3e-3;

    // Change detection.
    double change_power_ratio = 25;  //!< of the residual, over what is expected
    double least_change_rms = 5e-4;  //!< anything smaller is followed as drift
    int outlier_segments = 2;        //!< one bad edge can spoil so many, since they overlap
    double restored_power_ratio = 4; //!< an earlier model fits again if it comes this close

    // The Kalman filter.
    double hysteresis_process_noise = 3e-7; //!< per trend_span crossings
    double sigma_over_misfit = 10;          //!< most of a correction may lie within the band
    double known_shape_sigma = 1e-3;  //!< below it, a change on a resting level is the shape's
    double prior_odds_of_trend = 0.3; //!< against a circuit that holds still
    double noise_memory = 0.8;        //!< of the usual noise, from segment to segment
    double unusual_power_ratio = 3;   //!< a louder segment counts as only this loud
    int most_iterations = 8;

    // To save time, ever more edges are skipped while nothing changes.
    int64_t quiet_segments_to_double = 24;
    int64_t most_skipped_edges = 3000;
    int64_t checks_per_update = 8;     //!< in the end, most segments get only a residual check
    double usual_power_ratio = 1.5;    //!< which they pass up to this
    int64_t converging_segments = 256; //!< for which an uncertain gain prevents skipping
};

inline constexpr drift_tuning tuning{};

} // namespace gr::sinecross::dsp
