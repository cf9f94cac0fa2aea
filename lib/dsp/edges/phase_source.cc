// SPDX-License-Identifier: GPL-3.0-or-later
#include "phase_source.h"

#include "dsp/edges/clock/phase_lock.h"
#include "dsp/edges/clock/timer_lock.h"
#include "dsp/edges/models/circuits.h"

namespace gr::sinecross::dsp
{

namespace
{

//! The comparator's edges give the phase.
class comparator_phase final : public phase_source
{
public:
    comparator_phase(const edge_settings& chosen, const edge_timing& timing,
                     edge_channels& channels, const edge_model& model)
        : phase_source(chosen, timing, channels, std::make_unique<phase_lock>(timing, model))
    {
    }
};

//! The timer gives it, since it makes the reference too.
class timer_phase final : public phase_source
{
public:
    timer_phase(const edge_settings& chosen, const edge_timing& timing, edge_channels& channels,
                const edge_model& model)
        : phase_source(chosen, timing, channels, std::make_unique<timer_lock>(timing, model)),
          d_may_slide(timing.may_slide)
    {
    }

    diagnosis objection(const phase_evidence& seen) const override
    {
        const bool keeps_failing = seen.faults >= 8 && seen.fits < 256 * seen.faults;
        // A model with a shape takes a sliding phase for hysteresis.
        const bool slides = static_cast<const timer_lock&>(clock().follower()).slides() ||
                            std::abs(seen.hysteresis) > 0.05;
        if (keeps_failing || (d_may_slide && slides)) {
            return {cause::not_locked, "the edges do not keep step with the counter"};
        }
        return {};
    }

private:
    bool d_may_slide;
};

//! A reference channel or a sawtooth's resets give it. Both are edges that no signal moves.
class channel_phase final : public phase_source
{
public:
    channel_phase(const edge_settings& chosen, const edge_timing& timing,
                  edge_channels& channels)
        : phase_source(chosen, timing, channels,
                       std::make_unique<phase_lock>(timing, silent_sine())),
          d_is_square(chosen.uses_square()), d_marks_turns(!chosen.model()->is_ideal())
    {
    }

    bool has_own_channel() const override { return true; }

    diagnosis objection(const phase_evidence& seen) const override
    {
        // With inverted polarity, half of an RC's edges still pass.
        if (d_is_square && seen.misfits >= fewest_edges &&
            seen.misfits > (d_marks_turns ? 1 : 9) * seen.fits) {
            return {cause::polarity,
                    "the comparator's polarity is opposite to the reference's"};
        }
        return {};
    }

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

    bool d_is_square;
    bool d_marks_turns; // of the reference, as a pin and a reset do, and not its zeros
};

} // namespace

std::unique_ptr<phase_source> phase_source::make(const edge_settings& chosen,
                                                 edge_timing timing, edge_channels& channels,
                                                 const edge_model& model)
{
    if (timing.locked_phase) {
        return std::make_unique<timer_phase>(chosen, timing, channels, model);
    }
    if (!channels.has_clock_channel()) {
        return std::make_unique<comparator_phase>(chosen, timing, channels, model);
    }
    timing.skew = chosen.uses_square() ? 0 : timing.skew;
    return std::make_unique<channel_phase>(chosen, timing, channels);
}

phase_source::phase_source(const edge_settings& chosen, const edge_timing& timing,
                           edge_channels& channels, std::unique_ptr<run_follower> lock)
    : d_channels(channels),
      d_clock(timing, std::move(lock), chosen.uses_square() ? "reference " : "",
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
