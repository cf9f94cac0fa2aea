// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/edges/input/chatter_merger.h"
#include "dsp/edges/input/diagnosis.h"
#include "edge_settings.h"

namespace gr::sinecross::dsp
{

/*!
 * Merges chatter, and sorts the clusters into crossings and those that the clock follows.
 *
 * The clock follows the crossings themselves, a reference channel, or a sawtooth's resets.
 * Those are the kind of edge that does not move with the signal.
 */
class edge_channels
{
public:
    edge_channels(const edge_settings& chosen, edge_timing timing);

    void push(const edge* edges, int64_t count);
    void finish();

    //! No edge comes before \p now any more. Returns the time up to which clock() is complete.
    tick advance(tick now);

    bool has_clock_channel() const { return d_square || d_has_resets; }
    sample_queue<cluster>& crossings() { return d_has_resets ? d_moving : d_merger.clusters(); }
    sample_queue<cluster>& clock()
    {
        return d_square ? d_square->clusters() : d_has_resets ? d_resets : crossings();
    }

    //! The time of a sawtooth's first reset after \p time, if that has come.
    std::optional<tick> reset_after(tick time) const;

    int64_t edge_count() const { return d_merger.edge_count(); }

    //! What the way in which the edges move says against the circuit.
    const diagnosis& problem() const { return d_problem; }

private:
    void find_resets();
    void split(int64_t end);

    chatter_merger d_merger;
    std::optional<chatter_merger> d_square;
    bool d_has_resets;
    sample_queue<cluster> d_moving;
    sample_queue<cluster> d_resets;
    int64_t d_examined = 0;
    bool d_decided;
    bool d_resets_rise = true;
    bool d_finished = false;
    diagnosis d_problem;
};

} // namespace gr::sinecross::dsp
