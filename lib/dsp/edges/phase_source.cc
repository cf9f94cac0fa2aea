// SPDX-License-Identifier: GPL-3.0-or-later
#include "phase_source.h"

#include "dsp/edges/models/circuits.h"

namespace gr::sinecross::dsp
{

namespace
{

//! The comparator's edges give the phase. If the timer makes the reference, they tell only
//! which way it turns, and the comparator's delay.
class comparator_phase final : public phase_source
{
public:
    comparator_phase(const edge_settings& chosen, const edge_timing& timing,
                     edge_channels& channels, const edge_model& model)
        : phase_source(chosen, timing, channels, model)
    {
    }
};

//! A reference channel or a sawtooth's resets give it. Both are edges that no signal moves.
class channel_phase final : public phase_source
{
public:
    channel_phase(const edge_settings& chosen, const edge_timing& timing,
                  edge_channels& channels)
        : phase_source(chosen, timing, channels, silent_sine()),
          d_marks_turns(!chosen.model()->is_ideal())
    {
    }

    bool has_own_channel() const override { return true; }

    phase_piece take_piece(int64_t next_cluster) override
    {
        d_channels.crossings().drop_before(next_cluster);
        phase_piece piece = phase_source::take_piece(next_cluster);
        if (piece.curve && d_marks_turns) {
            piece.curve->powers[0] -= 0.5;
        }
        piece.end_cluster = first_cluster_from(piece.end, next_cluster);
        piece.first_cluster =
            piece.starts_run
                ? std::min(first_cluster_from(piece.begin, next_cluster), piece.end_cluster)
                : next_cluster;
        return piece;
    }

private:
    static const edge_model& silent_sine()
    {
        static const edge_model model(sine_model(1));
        return model;
    }

    int64_t first_cluster_from(tick time, int64_t index) const
    {
        const sample_queue<cluster>& clusters = d_channels.crossings();
        while (index < clusters.end() && ticks_between(time, clusters.at(index)->time) < 0) {
            index++;
        }
        return index;
    }

    bool d_marks_turns; // of the reference, as a pin and a reset do, and not its zeros
};

} // namespace

std::unique_ptr<phase_source> phase_source::make(const edge_settings& chosen,
                                                 edge_timing timing, edge_channels& channels,
                                                 const edge_model& model)
{
    if (!channels.has_clock_channel()) {
        return std::make_unique<comparator_phase>(chosen, timing, channels, model);
    }
    timing.skew = chosen.uses_square() ? 0 : timing.skew;
    return std::make_unique<channel_phase>(chosen, timing, channels);
}

phase_source::phase_source(const edge_settings& chosen, const edge_timing& timing,
                           edge_channels& channels, const edge_model& model)
    : d_channels(channels), d_clock(timing, model, chosen.uses_square() ? "reference " : "",
                                    chosen.invert && !chosen.has_levels)
{
}

bool phase_source::look_ahead(tick now, bool last)
{
    d_channels.clock().drop_before(d_clock.first_needed());
    const tick complete = d_channels.advance(now);
    return d_clock.look_ahead(d_channels.clock(), complete, last);
}

phase_piece phase_source::take_piece(int64_t next_cluster)
{
    phase_piece piece = d_clock.take_piece(d_channels.clock());
    piece.first_cluster = next_cluster;
    return piece;
}

} // namespace gr::sinecross::dsp
