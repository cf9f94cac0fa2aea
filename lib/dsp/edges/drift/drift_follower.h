// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/edges/input/diagnosis.h"
#include "dsp/edges/models/edge_model.h"

#include <deque>
#include <memory>

namespace gr::sinecross::dsp
{

struct guard_measurement;

/*!
 * Keeps an edge model true, by a Kalman filter on the guard band of windows of edges.
 *
 * The shape, its trend and the hysteresis are estimated from the start. The other corrections
 * have no variance until the misfit test finds a significant error that they would take out.
 *
 * Before a sudden change it keeps a checkpoint, and goes back to that when it fits again.
 */
class drift_follower
{
public:
    struct settings {
        double bt;
        bool knows_phase;
        bool adapts;       //!< or else it stops once the shape is learnt
        double timer_step; //!< in crossing periods; 0 if not known
        double swing;      //!< of what drives the circuit; 0 if not known
    };

    drift_follower(const edge_model& start, const settings& chosen);
    ~drift_follower();

    const edge_model& model() const { return d_model; }
    bool learnt() const { return d_stage >= stage::following; }

    //! Counts the changes that were too large to pass for drift.
    int revision() const { return d_revision; }

    //! The crossings that it wants to see next.
    int64_t window_begin() const { return d_next; }
    int64_t window_end() const { return d_next + window_size(); }
    int window_size() const;

    //! Crossings are numbered afresh, and go on from \p first.
    void restart(int64_t first);

    //! Takes the window's offsets, with NaN where there is no usable edge.
    //! Returns how far the change of the model moves a phase that is found from the edges.
    //! Such offsets count from a line whose middle lies \p lag crossings behind a steady clock.
    double learn(const double* offsets, double lag = 0);

    //! Starts afresh from a measured time constant, in crossing periods.
    void start_from(double time_constant);

    //! The same from \p crossing on, unless it knows better by then.
    void expect(int64_t crossing, double time_constant)
    {
        d_expected.emplace_back(crossing, time_constant);
    }

    //! Whether the gain is still open after a sudden change.
    bool is_unsettled() const { return d_unsettled && d_model.has_shape(); }

    //! The standard deviation of the shape parameter.
    double shape_sigma() const;

    //! The same, but never less than what has been observed allows.
    double stated_sigma() const { return std::max(shape_sigma(), d_unobserved_sigma); }

    //! Why the circuit cannot be learnt, or is not the one that was named.
    diagnosis problem() const;

private:
    enum class stage : uint8_t { first_window, learning, following, stopped };
    struct parts;

    bool is_free(int parameter) const;
    bool tests_clock() const { return d_model.has_shape() && !d_settings.knows_phase; }
    double noise_variance(double power) const;
    void add_process_noise(int parameter, double sigma);

    void set_prior(double shape_sigma);
    void predict(int64_t crossing);
    int64_t next_hop();
    double update();
    guard_measurement& linearise();
    bool restore(const std::vector<double>& powers, const guard_measurement& measurement);
    bool passes_gate(const guard_measurement& measurement);
    bool hold_corrections();
    void inflate_on_misfit(const guard_measurement& measurement, bool shape_alone);
    double iterate_update(guard_measurement& measurement);
    void bound_sigma(const guard_measurement& measurement);
    void choose_gain();
    void advance_stage(const guard_measurement& measurement);
    diagnosis find_mismatch() const;

    settings d_settings;
    edge_model d_model;
    shape_prior d_prior; // zero for a model without a shape
    std::unique_ptr<parts> d_parts;
    stage d_stage;
    int64_t d_next = 0;
    int64_t d_windows = 0;          // that gave an update
    int64_t d_attempts = 0;         // those that had too few edges, too
    int64_t d_calm = 0;             // windows since the last large innovation
    int64_t d_observed_windows = 0; // in which the shape was observable
    int d_revision = 0;
    int64_t d_shape_retries = 0;
    int d_gated = 0;            // windows in a row that were far off
    int64_t d_since_change = 0; // windows that fitted as well as before it
    // Until the shape has been observed, it may be off by as much as an unknown hysteresis
    // would explain. The filter can lose sight of that, through its changing linearisation.
    double d_unobserved_sigma = 0;
    bool d_unsettled = false;
    bool d_is_measured = false; // the shape was given
    std::deque<std::pair<int64_t, double>> d_expected;
    double d_usual_noise = 0;
    double d_lag = 0;
    double d_swing; // as given, or else as the first good shape has it
    diagnosis d_mismatch;
    int64_t d_mismatch_end = 0; // in windows
};

} // namespace gr::sinecross::dsp
