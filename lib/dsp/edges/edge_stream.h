// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "carrier_saturation.h"
#include "edge_channels.h"
#include "edge_corrector.h"
#include "run_numbering.h"

namespace gr::sinecross::dsp
{

//! Offsets that are all doubtful or all not, valid until the next pull. NaN is missing.
struct offset_run {
    const double* offsets = nullptr;
    int64_t count = 0;
    bool doubtful = false;
};

//! The crossing stream, from its first crossing on: numbering, slots, correction and output.
class edge_stream
{
public:
    //! What it shares with the tracker, which outlives it.
    struct surroundings {
        const edge_settings& settings;
        const edge_timing& timing;
        const edge_channels& channels;
        fault_log& log;
        edge_counts& counts;
    };

    edge_stream(const surroundings& around, const edge_model& model, run_numbering numbering);
    edge_stream(const edge_stream&) = delete; // its parts refer to each other
    edge_stream& operator=(const edge_stream&) = delete;

    //! The slots before \p end are missing. fill() adds them, a bounded number at a time.
    void skip_to(int64_t end) { d_skipped_end = end; }

    //! False if none were left to add.
    bool fill(int64_t most);

    //! No edges have come up to \p time.
    void pass_time(tick time);

    //! \p piece starts another run of the clock.
    void add_run(const phase_piece& piece);

    //! A carrier's edges have paused until \p time.
    void note_pause(tick time);

    //! \p crossing is in the run's numbers.
    void put(const cluster& edge, int64_t crossing, double offset);

    //! A short cut for the leading \p edges that need no decision. Returns their number.
    int64_t put_ordinary(const cluster* edges, int64_t count, const phase_curve& curve);

    //! \p edge fits no crossing. The \p nearest is in the run's numbers.
    void put_stray(const cluster& edge, int64_t nearest);

    //! The counter has lost track of time at the latest slot.
    void note_lost_time(const cluster& marker);
    void note_lost_lock() { d_saturation.forget_level(); }

    //! The next edges come with \p curve.
    void begin_piece(const phase_curve& curve) { d_numbering.note_curve(curve, slot_end()); }

    //! All edges that \p curve serves have been put.
    void end_piece(const phase_curve& curve) { d_numbering.placed(curve, d_placed_end); }
    void finish();

    //! Extends the output as far as the slots that the corrector has taken allow.
    void correct() { d_corrector.run(d_stream_end, d_out); }
    bool has_output() const { return d_out.begin() < d_out.end(); }
    offset_run pull(int64_t room);
    int64_t next_index() const { return d_out.begin(); }

    //! One past the latest crossing that has an edge.
    int64_t placed_end() const { return d_placed_end; }
    int64_t slot_end() const { return d_slots.end(); }

    //! The crossing from which the counter's time may be off by whole periods.
    std::optional<int64_t> time_lost_at() const { return d_time_lost_at; }

    crossing_slots& slots() { return d_slots; }
    edge_corrector& corrector() { return d_corrector; }
    const edge_corrector& corrector() const { return d_corrector; }
    run_numbering& numbering() { return d_numbering; }
    const run_numbering& numbering() const { return d_numbering; }

private:
    const reference_model& reference() const { return d_corrector.model().reference(); }
    void explain_gap(const cluster& edge, int64_t index, double offset);
    double checked_offset(int64_t index, double offset);

    surroundings d_around;
    run_numbering d_numbering;
    edge_corrector d_corrector;
    crossing_slots d_slots;
    carrier_saturation d_saturation;
    sample_queue<double> d_out;

    int64_t d_placed_end;
    int64_t d_skipped_end = 0;
    std::optional<int64_t> d_time_lost_at;
    int64_t d_stream_end = std::numeric_limits<int64_t>::max();
};

} // namespace gr::sinecross::dsp
