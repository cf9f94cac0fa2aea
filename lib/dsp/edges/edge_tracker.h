// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "crossing_slots.h"
#include "dsp/base/reference.h"
#include "dsp/edges/clock/clock_recovery.h"
#include "dsp/edges/curves/calibration.h"
#include "dsp/edges/curves/ideal_crossings.h"
#include "dsp/edges/input/chatter_merger.h"

#include <limits>
#include <utility>

namespace gr::sinecross::dsp
{

/*!
 * Turns a comparator's edges into a crossing stream: the one path of blocks, arrays and
 * command.
 *
 * Pull until nothing comes before each push. Memory is then constant, and the output does not
 * depend on how the input is cut.
 */
class edge_tracker
{
public:
    struct settings {
        reference sine; //!< with the nominal crossing rate
        double unit;    //!< seconds to a tick
        bool has_levels;
        bool has_reference;
        bool invert;
        double skew;                   //!< seconds
        std::optional<double> chatter; //!< seconds; by default a tenth of a crossing period
        std::shared_ptr<const calibration> calibrated;
        //! For training: give each crossing's time, in nominal periods, in place of its offset.
        bool times_only = false;
    };

    //! An instant of the grid: ticks after a reading of the timer.
    struct instant {
        tick anchor;
        double ticks;
    };

    //! \throws std::invalid_argument naming the value and what would work.
    explicit edge_tracker(const settings& chosen);

    void push(const edge* edges, int64_t count);

    //! For an input in which time passes without edges too, as it then does in the output.
    void advance(tick now);
    void finish();

    //! Offsets from crossing next_index() on, valid until the next call; NaN is missing.
    std::pair<const double*, int64_t> pull(int64_t room);

    //! The stream starts at 0 or 1, since a falling edge is an even crossing.
    int64_t next_index() const { return d_out.begin(); }

    //! Why the run of NaN that starts at \p index is missing. Indices must ascend.
    const char* cause_at(int64_t index);

    //! The rate found as the run of \p index began. Indices must ascend.
    double rate_at(int64_t index);

    //! What has gone wrong since the last call: a sentence for each fault.
    std::vector<diagnosis> take_messages() { return std::exchange(d_messages, {}); }

    //! Why there is no lock.
    diagnosis problem() const;

    bool locked() const { return d_locked; }
    bool phase_exact() const { return d_phase_exact; }
    double crossing_rate() const { return d_rate; }
    double mean_crossing_rate() const;
    instant start() const { return d_start; }
    edge_counts counts() const;

private:
    bool step();
    void accept(const phase_piece& piece);
    void number_run(const phase_piece& piece);
    void place(const phase_piece& piece);
    void place(const cluster& each, const phase_curve& curve);
    void pass_on();
    void note_cause(int64_t index, const char* cause);
    void say_once(const diagnosis& found);
    double coasted_position(tick time) const;
    instant instant_of(int64_t index, const phase_curve& curve) const;

    settings d_settings;
    edge_timing d_timing;
    const converter_curves* d_curves;
    chatter_merger d_comparator;
    std::optional<chatter_merger> d_square;
    clock_recovery d_clock;
    crossing_slots d_slots;
    std::optional<ideal_crossings> d_ideal;
    sample_queue<double> d_out;

    tick d_now = 0;
    bool d_keeps_time = false;
    bool d_finished = false;
    int64_t d_stream_end = std::numeric_limits<int64_t>::max();

    std::optional<phase_piece> d_due;
    int64_t d_next_cluster = 0;
    int64_t d_fill_end = 0;
    int64_t d_shift = 0;                 // from the run's numbering to the stream's
    std::optional<phase_curve> d_latest; // in the stream's numbering
    bool d_started = false;
    int64_t d_first_index = 0;
    int64_t d_last_index = 0;
    instant d_start{};
    instant d_last{};

    bool d_locked = false;
    bool d_phase_exact = true;
    double d_rate = 0;
    int64_t d_misfits = 0;
    int64_t d_fits = 0;
    edge_counts d_counts;
    std::deque<std::pair<int64_t, const char*>> d_causes;
    std::deque<std::pair<int64_t, double>> d_run_rates;
    std::vector<diagnosis> d_messages;
    bool d_said = false;
};

} // namespace gr::sinecross::dsp
