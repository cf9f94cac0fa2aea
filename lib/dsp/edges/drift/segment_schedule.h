// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "drift_tuning.h"

#include <algorithm>

namespace gr::sinecross::dsp
{

//! Chooses the segments to look at: all at first, and ever fewer while nothing changes.
class segment_schedule
{
public:
    explicit segment_schedule(int hop) : d_hop(hop) {}

    //! The first crossing of the next segment.
    int64_t next() const { return d_next; }

    void restart(int64_t first)
    {
        d_next = first;
        d_quiet = 0;
    }

    //! Goes on to the next segment. \p was_quiet says that this one has shown nothing new.
    void advance(bool was_quiet)
    {
        d_quiet = was_quiet ? d_quiet + 1 : 0;
        const int64_t stride = int64_t{1} << std::min(doublings(), most_doublings);
        d_next += d_hop + std::min((stride - 1) * d_hop, tuning.most_skipped_edges);
    }

    //! Whether a look at the residual will do for this segment.
    bool needs_only_a_check() const
    {
        return doublings() > most_doublings && d_quiet % tuning.checks_per_update != 0;
    }

private:
    static constexpr int64_t most_doublings = 5;

    int64_t doublings() const { return d_quiet / tuning.quiet_segments_to_double; }

    int64_t d_hop;
    int64_t d_next = 0;
    int64_t d_quiet = 0; // segments in a row
};

} // namespace gr::sinecross::dsp
