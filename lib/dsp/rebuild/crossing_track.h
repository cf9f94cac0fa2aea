// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/base/index_spans.h"
#include "dsp/base/sample_queue.h"
#include "lagrange_kernel.h"
#include "quick_repair.h"
#include "token_bucket.h"

#include <cstdint>
#include <map>

namespace gr::sinecross::dsp
{

/*!
 * One converter's recent crossings as (offset, value) samples, with every gap filled.
 *
 * A short gap is repaired once enough later crossings have come. Any other holds the last
 * value, which in an overload is much like clipping, and is listed as damage.
 */
template <class F>
class crossing_track
{
public:
    //! Crossings before \p first read as silence; \p damaged_start lists them as damage.
    crossing_track(int64_t first, bool damaged_start, bool repair);

    int64_t end() const { return d_offsets.end(); }

    //! Samples before this index are final.
    int64_t settled() const { return d_settled; }

    //! Appends one channel of interleaved offsets. Returns whether all were usable.
    bool append(const F* offsets, int64_t count, int channels, double amplitude);

    //! Appends samples whose values are known already; a NaN value is missing.
    void append_samples(const F* offsets, const F* values, int64_t count);

    //! Appends silence where nothing is known, not even that the neighbours line up.
    void append_zeros(int64_t count, bool damaged);

    //! Fills the gaps that can be decided by now.
    void settle(double bt, double amplitude);

    bool is_missing(int64_t index) const
    {
        return *d_states.at(index) == state::missing || is_held(index);
    }
    //! The first item from \p index on that is no known crossing, or else \p until.
    int64_t next_unknown(int64_t index, int64_t until) const;
    bool is_held(int64_t index) const { return *d_states.at(index) == state::held; }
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
    enum class state : uint8_t { known, missing, held, silent, lost };

    bool is_stand_in(int64_t index) const { return *d_states.at(index) >= state::silent; }
    void mark_missing(int64_t first);
    bool settle_gap(double bt, double amplitude);
    bool repair(index_span gap, double bt, double amplitude);
    std::optional<quick_repair::result> estimate_quickly(index_span gap, double bt,
                                                         double amplitude) const;
    bool fit(index_span gap, double bt, double amplitude);
    void hold(index_span gap);

    sample_queue<F> d_offsets;
    sample_queue<F> d_values;
    sample_queue<state> d_states;
    index_spans d_damage;
    index_spans d_irregular;
    std::map<int64_t, double> d_amplitudes; // each from its index on
    int64_t d_settled;
    int64_t d_known_from; // no gap lies at or after this index
    bool d_repair;
    token_bucket d_quick_repairs;
    token_bucket d_fits;
};

} // namespace gr::sinecross::dsp
