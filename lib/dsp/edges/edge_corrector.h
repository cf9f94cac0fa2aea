// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "crossing_slots.h"
#include "dsp/edges/drift/drift_follower.h"
#include "dsp/edges/models/edge_values.h"
#include "dsp/edges/monitor/guard_monitor.h"
#include "edge_settings.h"
#include "ideal_crossings.h"

namespace gr::sinecross::dsp
{

/*!
 * The pipeline's end: reference model, guard-band monitor, and ideal crossings.
 *
 * With a known phase it shows the follower the offsets as they settle. Otherwise the clock
 * needs the model first, and so shows it the edges itself, further ahead.
 */
class edge_corrector
{
public:
    explicit edge_corrector(const edge_settings& chosen);

    //! The one that holds for the edges now being placed.
    const edge_model& model() const { return d_model; }
    const edge_model& latest_model() const
    {
        return d_follower ? d_follower->model() : d_model;
    }
    drift_follower* follower() { return d_follower ? &*d_follower : nullptr; }
    const drift_follower* follower() const { return d_follower ? &*d_follower : nullptr; }

    //! Null where nothing is learnt, or the phase is known.
    drift_follower* follower_for_the_clock() { return d_knows_phase ? nullptr : follower(); }

    void start(int64_t first);
    void mirror_from(int64_t crossing) { d_model.mirror_from(crossing); }

    //! Takes up what the follower has learnt, for the slots from \p first on: a phase is right
    //! only for the model that it was found with. The follower is \p shift crossings behind.
    void catch_up(int64_t first, int64_t shift);

    //! Takes the offsets that are final.
    void take(crossing_slots& slots);

    //! Extends \p out as far as those allow. The stream stops at \p stream_end.
    void run(int64_t stream_end, sample_queue<double>& out, index_spans& doubtful);

    //! Crossings before this one are missing because the circuit was not learnt.
    int64_t learning_end() const
    {
        return d_learnt_from.value_or(end()) +
               (waits_to_learn() && d_ideal ? d_ideal->spread() : 0);
    }

    //! Crossings that had an edge, but whose signal no sine of the amplitude would cross.
    int64_t beyond_amplitude() const { return d_ideal ? d_ideal->beyond_amplitude() : 0; }
    int64_t outliers() const { return d_outliers; }

private:
    //! A follower that runs ahead has a first estimate in time, unless the gain hangs on it.
    bool waits_to_learn() const
    {
        return d_model.prior() && (d_knows_phase || d_model.prior()->sets_gain);
    }

    int64_t end() const { return d_terms.offset.end(); }
    void extend_terms(const sample_queue<double>& offsets, int64_t until);
    void find_values();

    edge_settings d_settings;
    bool d_knows_phase;
    edge_model d_model;
    std::deque<std::pair<int64_t, edge_model>> d_earlier; // each holds before its index
    std::optional<drift_follower> d_follower;
    std::optional<int64_t> d_learnt_from;
    bool d_unsettled = false;
    edge_terms d_terms;
    edge_values d_values;
    std::vector<double> d_found;
    std::optional<guard_monitor> d_monitor;
    int64_t d_outliers = 0;
    std::optional<ideal_crossings> d_ideal; // none if the offsets are ideal already
};

} // namespace gr::sinecross::dsp
