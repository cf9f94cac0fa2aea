// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/base/index_spans.h"
#include "dsp/base/sample_queue.h"
#include "gap_repair.h"
#include "lagrange_kernel.h"
#include "overload.h"
#include "quick_repair.h"
#include "repair_budget.h"

#include <cstdint>
#include <map>

namespace gr::sinecross::dsp
{

/*!
 * One converter's recent crossings as (offset, value) samples, with every gap filled.
 *
 * A gap first gets its fallback: an overload is clipped, and any other gap holds the last
 * value. Once enough later crossings have come, a repair replaces that if it promises to be
 * better. Whatever misses the stated accuracy is listed as damage.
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

    //! Appends samples whose values are known already; a NaN value is missing.
    void append_samples(const F* offsets, const F* values, int64_t count);

    //! Appends silence where nothing is known, not even that the neighbours line up.
    void append_zeros(int64_t count, bool damaged);

    //! States why the gaps from \p index on are missing. Indices must ascend.
    void explain(int64_t index, gap_cause cause) { d_causes.emplace_back(index, cause); }

    //! Fills the gaps that can be decided by now.
    void settle(double bt, double amplitude);

    bool is_missing(int64_t index) const
    {
        return *d_states.at(index) != state::known && !is_stand_in(index);
    }
    //! The first item from \p index on that is no known crossing, or else \p until.
    int64_t next_unknown(int64_t index, int64_t until) const;
    bool is_held(int64_t index) const { return *d_states.at(index) == state::held; }
    bool is_clipped(int64_t index) const { return *d_states.at(index) == state::clipped; }
    bool is_overloaded(int64_t index) const
    {
        return is_clipped(index) || *d_states.at(index) == state::restored;
    }
    jittered_samples<F> samples_from(int64_t index) const
    {
        return {d_offsets.at(index), d_values.at(index)};
    }

    //! Samples that miss the stated accuracy.
    const index_spans& damage() const { return d_damage; }

    //! Samples that are no crossings, or whose reference differs from the one before.
    const index_spans& irregular() const { return d_irregular; }
    double amplitude_at(int64_t index) const;

    //! Forgets what no window centred at or after \p centre can need.
    void drop_before_window(int64_t centre);

private:
    enum class state : uint8_t {
        known,
        missing, //!< and not filled yet
        held,
        clipped,
        repaired,
        restored, //!< an overload, by the local spectrum
        silent,
        lost
    };

    bool is_stand_in(int64_t index) const { return *d_states.at(index) >= state::silent; }
    void mark_missing(int64_t first);
    void mark(index_span gap, state as);
    int64_t run_end(int64_t index, int64_t limit) const;

    // The fallbacks, in gap_fallback.cc.
    void fill_gaps(double amplitude);
    gap_cause cause_at(int64_t index);
    overload_signs signs_of(index_span gap, bool has_end, gap_cause cause,
                            double amplitude) const;
    bool neighbours_allow(int64_t begin, int length, overload_signs signs,
                          double amplitude) const;
    void clip(index_span gap, int sign, double amplitude);
    void clip_run(index_span gap, overload_signs signs, double amplitude);
    double error_of_holding(index_span gap) const;

    // The repairs, in gap_settling.cc.
    bool settle_gap(double bt, double amplitude);
    bool settle_overload(double bt, double amplitude);
    gap_estimate estimate(index_span gap, double bt, double amplitude);
    void adopt(index_span gap, const gap_estimate& found);
    std::optional<quick_repair::result> estimate_quickly(index_span gap, double bt,
                                                         double amplitude) const;
    gap_estimate fit(index_span gap, double bt, double amplitude) const;
    bool restore(index_span stretch, int context, double bt, double amplitude);

    sample_queue<F> d_offsets;
    sample_queue<F> d_values;
    sample_queue<state> d_states;
    index_spans d_damage;
    index_spans d_irregular;
    std::map<int64_t, double> d_amplitudes; // each from its index on
    std::deque<std::pair<int64_t, gap_cause>> d_causes;
    gap_cause d_cause = gap_cause::unknown; // the latest of those that has been reached
    int64_t d_settled;
    int64_t d_filled;     // gaps before this index have their fallback
    int64_t d_known_from; // no gap lies at or after this index
    std::optional<repair_budget> d_budget;
};

} // namespace gr::sinecross::dsp
