// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "chatter_placer.h"
#include "dsp/edges/input/edge.h"
#include "edge_status.h"

#include <cmath>
#include <limits>

namespace gr::sinecross::dsp
{

//! One offset to a half period. Where edges contend or noise strikes, the slot holds NaN.
class crossing_slots
{
public:
    //! Slots before the first that can be read; they hold NaN.
    static constexpr int64_t history = 1024;

    crossing_slots(double bt, const edge_model& model, bool leave_out_chatter, int64_t first);

    //! Puts a cluster's \p offset, or NaN, in slot \p index, unless that has an edge already.
    void put(int64_t index, double offset, const cluster& from, edge_counts& counts);

    //! Puts lone edges in the next slots, which must be open.
    void put_run(const double* offsets, int64_t count)
    {
        d_offsets.append(offsets, count, 1);
        d_last_edges = count > 0 ? 1 : d_last_edges;
    }
    bool is_next_open(int64_t index) const { return index == end() && index >= d_blank_end; }

    //! Notes edges that fit nowhere, in slots \p first to \p last. Several together are noise.
    void add_stray(int64_t first, int64_t last, edge_counts& counts);

    void add_missing(int64_t count);

    //! The gaps from \p index on are overloads on the \p rail 1 or -1, or unexplained for 0.
    void saturate_from(int64_t index, int rail) { d_rails.emplace_back(index, rail); }

    //! Returns the index, up to \p limit, before which the offsets are final.
    int64_t settle(int64_t limit = std::numeric_limits<int64_t>::max());
    void drop_before(int64_t index) { d_offsets.drop_before(index - history); }

    int64_t end() const { return d_offsets.end(); }
    const sample_queue<double>& offsets() const { return d_offsets; }

private:
    chatter_placer d_chatter;
    sample_queue<double> d_offsets;
    std::deque<int64_t> d_strays;
    std::deque<std::pair<int64_t, int>> d_rails; // those that no gap has reached yet
    int d_rail = 0;
    int64_t d_blank_end = 0;
    int d_last_edges = 0; // in the last slot that was filled
};

} // namespace gr::sinecross::dsp
