// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "learning_order.h"

namespace gr::sinecross::dsp
{

//! The pipeline's middle: takes the phase piece by piece, and gives each edge its crossing.
class edge_tracker
{
public:
    //! \throws std::invalid_argument naming the value and what would work.
    explicit edge_tracker(const edge_settings& chosen);

    void push(const edge* edges, int64_t count);

    //! The sender has stated the RC's time constant, in \p ticks, at this \p time.
    void state_time_constant(tick time, double ticks);

    //! For an input in which time passes without edges too, as it then does in the output.
    void advance(tick now);
    void finish();

    //! From crossing next_index() on.
    offset_run pull(int64_t room);

    //! The stream starts at 0 or 1, since a falling edge is an even crossing.
    int64_t next_index() const { return d_stream ? d_stream->next_index() : 0; }

    //! Why the run of NaN that starts at \p index is missing. Indices must ascend.
    gap_cause cause_at(int64_t index) { return d_log.cause_at(index); }

    //! The rate near crossing \p index, which has been pulled. Indices must ascend.
    double rate_at(int64_t index)
    {
        return d_stream->numbering().rate_at(index) / d_settings.unit;
    }

    //! What has gone wrong since the last call: a sentence for each fault.
    std::vector<diagnosis> take_messages() { return d_log.take_messages(); }

    //! It exists once something has been pulled.
    const edge_stream& stream() const { return *d_stream; }

    edge_status status() const;
    double mean_crossing_rate() const;
    grid_instant start() const;

private:
    enum class input : uint8_t { open, finished, flushed };

    const reference_model& reference() const
    {
        return d_learning->starting_model().reference();
    }
    int64_t slot_end() const { return d_stream ? d_stream->slot_end() : 0; }

    bool step();
    bool fetch_piece();
    void lead_up_to(const phase_piece& piece);
    void check_pause(const phase_piece& piece);
    void start_with_the_capture(const phase_piece& piece);
    void start_stream(const phase_curve& curve, int64_t crossing);

    void place(const phase_piece& piece);
    void place_edges(const phase_piece& piece, const phase_curve& curve);
    void place_next(const phase_curve& curve);
    void pass_over(int64_t end);

    void watch_comparator(tick until);
    void lose_lock(const char* why);
    void report_problems();
    void report_doubt(const offset_run& pulled);
    diagnosis problem() const;

    edge_settings d_settings;
    edge_timing d_timing;

    // The parts, in the order in which edges pass them.
    edge_channels d_channels;
    std::unique_ptr<learning_order> d_learning;
    std::unique_ptr<phase_source> d_phase;
    std::unique_ptr<edge_stream> d_stream; // absent until the first crossing
    fault_log d_log;

    // How far the input has come.
    input d_input = input::open;
    tick d_now = 0;
    bool d_keeps_time = false;
    std::optional<phase_piece> d_pending_piece; // it waits for the gap before it to be filled
    int64_t d_next_cluster = 0;
    bool d_carrier_paused = false; // and the lock is kept

    // What is reported.
    edge_counts d_counts;
    int64_t d_fits = 0;
    int64_t d_misfits = 0;
    double d_rate = 0;
    bool d_phase_exact = true;
    bool d_in_doubt = false;
};

} // namespace gr::sinecross::dsp
