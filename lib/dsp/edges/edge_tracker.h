// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gap_causes.h"
#include "phase_source.h"
#include "run_numbering.h"
#include "settled_edges.h"

#include <limits>
#include <set>
#include <utility>

namespace gr::sinecross::dsp
{

//! The pipeline's middle: merges chatter, recovers the clock, and puts each edge in its slot.
class edge_tracker
{
public:
    //! Offsets that are all doubtful or all not, valid until the next pull. NaN is missing.
    struct output {
        const double* offsets;
        int64_t count;
        bool doubtful;
    };

    //! \throws std::invalid_argument naming the value and what would work.
    explicit edge_tracker(const edge_settings& chosen);

    void push(const edge* edges, int64_t count);

    //! The sender has stated the RC's time constant, in \p ticks, at this \p time.
    void state_time_constant(tick time, double ticks) { d_stated.emplace_back(time, ticks); }

    //! For an input in which time passes without edges too, as it then does in the output.
    void advance(tick now);
    void finish();

    //! From crossing next_index() on.
    output pull(int64_t room);

    //! The stream starts at 0 or 1, since a falling edge is an even crossing.
    int64_t next_index() const { return d_out.begin(); }

    //! Why the run of NaN that starts at \p index is missing. Indices must ascend.
    const char* cause_at(int64_t index) { return d_causes.at(index); }

    //! The rate near crossing \p index. Indices must ascend.
    double rate_at(int64_t index) { return d_numbering.rate_at(index) / d_settings.unit; }

    //! What has gone wrong since the last call: a sentence for each fault.
    std::vector<diagnosis> take_messages() { return std::exchange(d_messages, {}); }

    edge_status status() const;
    double mean_crossing_rate() const { return d_numbering.mean_rate() / d_settings.unit; }
    grid_instant start() const { return d_numbering.first_instant(); }

private:
    enum class input : uint8_t { open, finished, flushed };
    enum class lock : uint8_t {
        sought,
        explained, //!< still sought, and a message has said why
        held
    };

    bool is_ideal() const { return d_corrector.model().reference().is_ideal(); }
    bool is_carrier() const { return d_corrector.model().reference().is_carrier(); }
    bool step();
    bool fetch_piece();
    void learn_ahead();
    void settle_slots();
    void adopt_model();
    void take_stated_time_constants();
    void accept(const phase_piece& piece);
    void start_with_the_capture(const phase_piece& piece);
    void start_stream(const phase_curve& curve, int64_t own);
    void place(const phase_piece& piece);
    void place(const cluster& each, const phase_curve& curve);
    void place_ordinary(const phase_curve& curve, int64_t end);
    void reject(const cluster& each, int64_t nearest);
    void pass_over(int64_t end);
    void watch_comparator(const phase_piece& piece);
    void lose_lock(const char* why);
    void note_cause(int64_t index, const char* cause)
    {
        d_causes.note(index, cause, d_out.begin());
    }
    void explain_saturation(tick until);
    void check_coasting(const phase_piece& piece);
    void explain(const diagnosis& found);
    void say_once(const diagnosis& found);
    diagnosis problem() const;

    edge_settings d_settings;
    edge_timing d_timing;
    edge_channels d_channels;
    edge_corrector d_corrector;
    std::optional<circuit_learner> d_learner; // none if there is nothing to learn
    bool d_learns_ahead;                      // because the phase depends on the model
    std::unique_ptr<phase_source> d_phase;
    int64_t d_learnt_runs = 0;
    std::deque<std::pair<tick, double>> d_stated; // time constants that are still to come
    run_numbering d_numbering;
    crossing_slots d_slots;
    sample_queue<double> d_out;
    bool d_in_doubt = false;
    bool d_keeps_time = false;

    input d_input = input::open;
    tick d_now = 0;
    std::optional<phase_piece> d_due; // it is placed once the slots are filled up to d_fill_end
    int64_t d_fill_end = 0;
    int64_t d_next_cluster = 0;
    int64_t d_first_index = 0;
    int64_t d_fit_end = 0; // one past the latest crossing that has an edge
    int64_t d_stream_end = std::numeric_limits<int64_t>::max();

    lock d_lock = lock::sought;
    bool d_phase_exact = true;
    double d_rate = 0;
    int64_t d_misfits = 0;
    int64_t d_fits = 0;
    edge_counts d_counts;
    gap_causes d_causes;
    std::optional<cluster> d_last_edge; // of a carrier, while its level holds
    bool d_is_saturated = false;        // since that edge
    bool d_is_coasting = false;         // the run has ended for that alone
    std::vector<diagnosis> d_messages;
    std::set<std::string> d_said; // causes
};

} // namespace gr::sinecross::dsp
