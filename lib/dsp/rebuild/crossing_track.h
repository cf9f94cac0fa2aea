// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/base/index_spans.h"
#include "dsp/base/sample_queue.h"
#include "dsp/gaps/gap_window.h"
#include "dsp/gaps/repair_budget.h"
#include "lagrange_kernel.h"

#include <cstdint>
#include <map>
#include <optional>

namespace gr::sinecross::dsp
{

/*!
 * One converter's recent crossings as (offset, value) samples, with every gap filled.
 *
 * A gap first gets its plain fill: an overload is clipped, and a dropout is bridged by a
 * straight line. Once enough later crossings have come, it gets what repair() gives. Whatever
 * misses the stated accuracy is listed as damage.
 */
template <class F>
class crossing_track
{
public:
    //! So many later items settle any gap, and complete any window.
    static constexpr int64_t look_ahead = 192;

    //! Crossings before \p first read as silence; \p damaged_start lists them as damage.
    //! Without a \p budget nothing is repaired.
    crossing_track(int64_t first, bool damaged_start, std::optional<repair_budget> budget);

    int64_t end() const { return d_offsets.end(); }

    //! Samples before this index are final.
    int64_t settled() const { return d_settled; }

    //! Appends one channel of interleaved offsets. Returns whether all were usable.
    bool append(const F* offsets, int64_t count, int channels, double amplitude);

    //! Appends samples whose values are known already. Where one is NaN, its offset says why.
    void append_samples(const F* offsets, const F* values, int64_t count, double amplitude);

    //! Appends silence where nothing is known, not even that the neighbours line up.
    void append_zeros(int64_t count, bool damaged);

    //! Fills the gaps that can be decided by now.
    void settle(double bt);

    slot kind_at(int64_t index) const { return *d_slots.at(index); }
    bool is_missing(int64_t index) const
    {
        return kind_at(index) != slot::crossing && kind_at(index) < slot::silent;
    }

    //! The first item from \p index on that is no crossing, or else \p until.
    int64_t next_unknown(int64_t index, int64_t until) const
    {
        return index + next_gap(d_slots.at(index), 0, until - index);
    }
    jittered_samples<F> samples_from(int64_t index) const
    {
        return {d_offsets.at(index), d_values.at(index)};
    }

    //! Samples that miss the stated accuracy.
    const index_spans& damage() const { return d_damage; }

    //! The damage for which no repair has an estimate, so that it keeps its plain fill.
    const index_spans& unrepaired() const { return d_unrepaired; }

    //! Samples that are no crossings, or whose reference differs from the one before.
    const index_spans& irregular() const { return d_irregular; }
    double amplitude_at(int64_t index) const;

    //! Forgets what no window centred at or after \p centre can need.
    void drop_before_window(int64_t centre);

private:
    void use_amplitude(double amplitude);
    void read_marks(int64_t first, double amplitude);
    gap_window<F> window_at(int64_t index, int64_t until, double bt) const;

    bool fill_next(double bt);
    bool explain_next(double bt);
    void clip(int64_t index, int rail, double amplitude);

    bool repair_next(double bt);
    void add_error(int64_t index, double share);

    sample_queue<F> d_offsets;
    sample_queue<F> d_values;
    sample_queue<slot> d_slots;
    index_spans d_damage;
    index_spans d_unrepaired;
    index_spans d_irregular;
    std::map<int64_t, double> d_amplitudes; // each from its index on
    int64_t d_settled;
    int64_t d_filled;     // gaps before this index have their plain fill
    int64_t d_known_from; // no gap lies at or after this index

    std::optional<repair_budget> d_budget;
    int64_t d_earned;    // the index up to which the budget has its income
    double d_strain = 0; // the recent repairs' squared errors, over their tolerances
    int64_t d_strained;  // the index of the latest of them
};

} // namespace gr::sinecross::dsp
