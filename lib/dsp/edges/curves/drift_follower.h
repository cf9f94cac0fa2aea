// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "drifting_curves.h"
#include "dsp/edges/input/diagnosis.h"

#include <memory>

namespace gr::sinecross::dsp
{

struct guard_evidence;

/*!
 * Keeps a converter's curves true, by what windows of its edges leave in the guard band.
 *
 * An RC's time constant, its trend and the hysteresis are learnt from the start. The
 * corrections stay at 0 until the guard band shows, beyond doubt, a misfit that they would take
 * out.
 */
class drift_follower
{
public:
    struct settings {
        double bt;
        bool knows_phase;
        bool adapts;       //!< or else it stops once a circuit is learnt
        double timer_step; //!< in crossing periods; 0 if not known
        double swing;      //!< of an RC's square wave; 0 if not known
    };

    drift_follower(const drifting_curves& start, const settings& chosen);
    ~drift_follower();

    const drifting_curves& curves() const { return d_curves; }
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
    //! Returns how far the change of the curves moves a phase that is found from the edges.
    //! Such offsets count from a line whose middle lies \p lag crossings behind a steady clock.
    double learn(const double* offsets, double lag = 0);

    //! The RMS doubt of an RC's time constant, as a share of it.
    double tau_doubt() const;

    //! Why the circuit cannot be learnt, or is not the one that was named.
    diagnosis problem() const;

private:
    enum class stage : uint8_t { first_look, learning, following, stopped };
    struct parts;

    bool is_free(int parameter) const;
    bool tests_clock() const { return d_curves.is_rc() && !d_settings.knows_phase; }
    void add_doubt(int parameter, double rms);
    void pass_time(int64_t middle);
    double study();
    guard_evidence& examine();
    void admit_doubt(const guard_evidence& evidence);
    double update(guard_evidence& evidence);
    void choose_gain();
    void move_on(const guard_evidence& evidence);
    diagnosis find_mismatch() const;
    double noise_in(const guard_evidence& evidence) const;

    settings d_settings;
    drifting_curves d_curves;
    std::unique_ptr<parts> d_parts;
    stage d_stage;
    int64_t d_next = 0;
    int64_t d_windows = 0;  // that taught
    int64_t d_attempts = 0; // those that could not, too
    int64_t d_calm = 0;     // windows since the last surprise
    int d_revision = 0;
    int64_t d_excuses = 0;
    double d_usual_noise = 0;
    double d_lag = 0;
    double d_swing; // as given, or else as the first good time constant has it
    diagnosis d_mismatch;
    int64_t d_mismatch_end = 0; // in windows
};

} // namespace gr::sinecross::dsp
