// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "change_detector.h"
#include "drift_tracker.h"
#include "dsp/edges/fit/segment_store.h"
#include "dsp/edges/models/numbered_edges.h"
#include "gain_control.h"
#include "segment_schedule.h"

namespace gr::sinecross::dsp
{

/*!
 * Keeps an edge model true: it acquires the circuit's shape, and then tracks its drift.
 *
 * docs/architecture.md shows the states. A calibration has no shape, and starts in `tracking`.
 */
class circuit_learner
{
public:
    enum class state : uint8_t {
        acquiring, //!< it collects segments, and fits the shape to them
        tracking,  //!< the Kalman filter follows drift
        suspect,   //!< the residual is high, and the model is held until that is explained
        frozen     //!< the shape is known, and drift is not to be followed
    };

    struct settings {
        double bt = 0;
        int clock_terms = 0; //!< of a segment's phase; 0 if the phase is known
        bool adapts = true;
        double timer_step = 0; //!< in crossing periods; 0 if it is not known
        double swing = 0;      //!< of what drives the circuit; 0 if it is not known
    };

    circuit_learner(const edge_model& start, const settings& chosen);

    //! Reads the segments that \p edges holds by now, and tells it each change of the model.
    void learn_from(numbered_edges& edges);

    //! Crossings are numbered afresh, and go on from \p first.
    void restart(int64_t first);

    //! A value from outside. It counts during acquisition, unless the edges contradict it.
    void set_prior(shape_estimate prior);

    state current_state() const { return d_state; }
    const edge_model& model() const { return d_model; }

    //! Whether any segment has been fitted yet.
    bool has_fitted() const { return d_has_fitted; }
    shape_estimate shape() const;

    //! Three standard deviations of the shape, with the errors that do not average away.
    double shape_doubt() const;

    //! The shape at the stream's start, and whether more edges could still improve that.
    shape_estimate starting_shape() const { return d_start; }
    bool start_is_final() const { return d_start_is_final; }

    //! Values of a larger size are doubtful, since the gain is not known well enough.
    double doubtful_level() const;

    //! Why the circuit cannot be learnt, or is not the one that was named.
    diagnosis problem() const;

private:
    drift_tracker::outcome acquire_from_segment();
    drift_tracker::outcome track_segment();
    void fit();
    bool is_acquired() const;
    void start_acquiring();
    void update_start();
    bool restore_checkpoint(double present_power);
    bool is_tracked() const { return d_state == state::tracking || d_state == state::suspect; }

    settings d_settings;
    state d_state;
    edge_model d_model;
    guard_segment d_segment;
    std::vector<double> d_offsets;
    segment_schedule d_schedule;
    change_detector d_detector;
    gain_control d_gain;

    segment_store d_store;
    std::optional<shape_estimate> d_prior;
    acquisition d_fit;
    double d_fitted_information = -1;   // of the store at the last fit; negative if one is due
    double d_least_residual = INFINITY; // of the fits since acquisition began
    bool d_has_fitted = false;
    int64_t d_unused_edges = 0; // before the first fit

    std::optional<drift_tracker> d_tracker;
    int64_t d_tracked_crossings = 0;
    shape_estimate d_start{};
    bool d_start_is_final;
    std::optional<std::pair<drift_tracker, acquisition>> d_checkpoint; // from before a change
};

} // namespace gr::sinecross::dsp
