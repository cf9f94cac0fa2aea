// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/base/sample_queue.h"
#include "dsp/edges/models/edge_model.h"
#include "dsp/filters/guard_filter.h"

#include <deque>
#include <optional>

namespace gr::sinecross::dsp
{

//! Moves a crossing with chatter to where its neighbours put it, within its cluster.
class chatter_placer
{
public:
    //! With \p leave_out, such a crossing becomes NaN instead.
    chatter_placer(double bt, const edge_model& model, bool leave_out, int64_t first);

    //! Crossing \p index has a cluster from offset \p start on. Indices must ascend.
    void add(int64_t index, double start, double width)
    {
        d_clusters.push_back({index, start, width});
    }

    //! Places those before \p limit, as far as the \p offsets before \p final_end allow.
    //! Returns how far.
    int64_t place(sample_queue<double>& offsets, int64_t final_end, int64_t limit);

private:
    struct wide_cluster {
        int64_t index;
        double start;
        double width;
    };
    using probes = std::array<double, 3>;

    double place(const sample_queue<double>& offsets, const wide_cluster& own);
    std::optional<probes> from_sharp_edges(const probes& at);
    std::optional<probes> from_all_edges(const probes& at) const;

    double d_bt;
    const edge_model* d_model;
    bool d_leave_out;
    guard_filter d_filter;
    int d_reach; // crossings on each side that it reads
    int64_t d_first;
    std::deque<wide_cluster> d_clusters;
    size_t d_placed = 0;

    // Around the crossing in hand. A cluster stands at its middle.
    std::vector<double> d_offsets;
    std::vector<double> d_widths;
    edge_terms d_terms;
};

} // namespace gr::sinecross::dsp
