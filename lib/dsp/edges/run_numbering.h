// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/edges/clock/clock_recovery.h"

#include <deque>

namespace gr::sinecross::dsp
{

//! An instant of the grid: ticks after a reading of the timer.
struct grid_instant {
    tick anchor;
    double ticks;
};

//! Numbers the crossings of all runs of the clock as one stream, which keeps time across gaps.
class run_numbering
{
public:
    //! The stream starts with crossing \p own of \p curve. Runs are shifted by whole multiples
    //! of \p cycle crossings. If that is 1, the first crossing is even unless it \p starts_odd.
    run_numbering(int64_t cycle, const phase_curve& curve, int64_t own,
                  bool starts_odd = false);

    //! The first crossing's number in the stream, 0 or 1.
    int64_t first_index() const { return d_first_index; }

    //! Numbers the run that \p piece starts, after the \p end of those before.
    //! Returns where it begins.
    int64_t add_run(const phase_piece& piece, int64_t end);

    //! From the present run's numbers to the stream's.
    int64_t shift() const { return d_shift; }

    //! \p curve, in the run's numbers, has placed the crossings before \p end.
    void placed(const phase_curve& curve, int64_t end);

    //! \p curve, in the run's numbers, holds for the crossings from \p first on.
    void note_curve(const phase_curve& curve, int64_t first);
    void forget_curves_before(int64_t index);

    //! The grid instants of \p count crossings, in ticks after first_instant()'s anchor.
    void instants(int64_t first, int64_t count, double* ticks) const;

    //! Where the reference would be, had it gone on as it last did.
    double coasted_position(tick time) const;

    //! In crossings per tick, near crossing \p index. Indices must ascend.
    double rate_at(int64_t index);
    double mean_rate() const;
    grid_instant first_instant() const { return d_start; }

private:
    int64_t d_cycle;
    int64_t d_first_index;
    int64_t d_last_index;
    int64_t d_shift;
    grid_instant d_start;
    phase_curve d_latest{}; // these two in the stream's numbers
    phase_curve d_at_last_index{};
    std::deque<std::pair<int64_t, double>> d_rates;
    std::deque<std::pair<int64_t, phase_curve>> d_curves; // each holds from its index on
};

} // namespace gr::sinecross::dsp
