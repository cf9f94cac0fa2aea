// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/edges/clock/clock_recovery.h"
#include "edge_channels.h"

#include <memory>

namespace gr::sinecross::dsp
{

//! How the comparator's edges have fared with the phase so far.
struct phase_evidence {
    int64_t fits;
    int64_t misfits;
    int64_t faults;
    double hysteresis; //!< as the model has it
};

/*!
 * Where the reference's phase comes from: the comparator's own edges, the timer that makes the
 * reference, a second channel, or a sawtooth's resets.
 *
 * Call look_ahead(), let the circuit be learnt, and then take the next piece.
 */
class phase_source
{
public:
    //! \p model is read as it is at the time. Both it and \p channels must outlive the source.
    static std::unique_ptr<phase_source> make(const edge_settings& chosen, edge_timing timing,
                                              edge_channels& channels, const edge_model& model);
    virtual ~phase_source() = default;

    //! Follows the edges as far as the next piece needs. False if more must come first.
    bool look_ahead(tick now, bool last);

    //! The next stretch of time. Its clusters are those of edge_channels::crossings().
    virtual phase_piece take_piece(int64_t next_cluster);

    //! Whether the phase goes on while the comparator is silent.
    virtual bool has_own_channel() const { return false; }

    //! Why the phase is not what the settings say.
    virtual diagnosis objection(const phase_evidence& /*seen*/) const { return {}; }

    //! The edges that give the phase, ahead of the pieces.
    numbered_edges& edges_ahead() { return d_clock.edges_ahead(); }

    const clock_recovery& clock() const { return d_clock; }

protected:
    phase_source(const edge_settings& chosen, const edge_timing& timing,
                 edge_channels& channels, std::unique_ptr<run_follower> lock);

    edge_channels& d_channels;

private:
    clock_recovery d_clock;
};

} // namespace gr::sinecross::dsp
