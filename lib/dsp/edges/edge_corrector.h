// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "crossing_slots.h"
#include "dsp/edges/curves/drift_follower.h"
#include "dsp/edges/curves/ideal_crossings.h"
#include "edge_settings.h"

namespace gr::sinecross::dsp
{

/*!
 * Takes a real converter's flaws out of its offsets, by curves that follow its drift.
 *
 * With a known phase it shows the follower the offsets as they settle. Otherwise the clock
 * needs the curves first, and so shows it the edges itself, further ahead.
 */
class edge_corrector
{
public:
    explicit edge_corrector(const edge_settings& chosen);

    //! Those that hold for the edges now being placed.
    const drifting_curves& curves() const { return d_curves; }

    //! Null where nothing is learnt, or the phase is known.
    drift_follower* follower_for_the_clock()
    {
        return d_knows_phase || !d_follower ? nullptr : &*d_follower;
    }
    const drifting_curves& latest_curves() const
    {
        return d_follower ? d_follower->curves() : d_curves;
    }
    const drift_follower* follower() const { return d_follower ? &*d_follower : nullptr; }

    void start(int64_t first);

    //! Takes up what the clock has taught. Its crossings are \p shift behind the stream's.
    void catch_up(int64_t shift);

    //! Takes the offsets that are final.
    void take(crossing_slots& slots);

    //! Extends \p out as far as those allow. The stream stops at \p stream_end.
    void run(int64_t stream_end, sample_queue<double>& out);

    //! One past the last crossing taken.
    int64_t end() const { return d_ideal ? d_ideal->end() : d_plain.end(); }

    //! Crossings before this one are missing because the circuit was not learnt.
    int64_t learning_end() const
    {
        return d_learnt_from.value_or(end()) +
               (d_curves.is_rc() && d_ideal ? d_ideal->spread() : 0);
    }

private:
    reference d_sine;
    bool d_knows_phase;
    drifting_curves d_curves;
    std::optional<drift_follower> d_follower;
    std::optional<ideal_crossings> d_ideal;
    sample_queue<double> d_plain; // an ideal converter's offsets need nothing done
    std::optional<int64_t> d_learnt_from;
};

} // namespace gr::sinecross::dsp
