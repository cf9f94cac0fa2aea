// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/base/sample_queue.h"
#include "edge.h"

namespace gr::sinecross::dsp
{

//! Groups one channel's edges into clusters:
//! a comparator may switch several times at a crossing.
class chatter_merger
{
public:
    //! Edges within \p window crossing periods merge. \p invert swaps rising and falling.
    chatter_merger(const edge_timing& timing, double window, bool is_reference, bool invert,
                   double edges_to_a_period = 1);

    //! Takes its own channel's edges out of \p edges.
    void push(const edge* edges, int64_t count);

    //! No edge comes before \p now any more.
    //! Returns the time up to which clusters() is complete.
    tick advance(tick now);
    void finish();

    sample_queue<cluster>& clusters() { return d_clusters; }
    const sample_queue<cluster>& clusters() const { return d_clusters; }
    int64_t edge_count() const { return d_edges; }

private:
    struct open_cluster {
        tick first;
        tick last;
        int edges;
        bool first_rising;
        bool last_rising;
        double gap_before;
        // The widest pause after an odd number of edges, where two crossings would part.
        tick before_pause;
        tick after_pause;
        int edges_before_pause;
    };

    int64_t take_lone(const edge* edges, int64_t count);
    void close(double gap_after);
    void emit(tick first, tick last, int edges, bool rising, cluster::kind what);

    edge_timing d_timing;
    double d_window;  // ticks
    double d_spacing; // ticks from edge to edge, on average
    bool d_is_reference;
    bool d_invert;
    open_cluster d_open{};
    int64_t d_edges = 0;
    sample_queue<cluster> d_clusters;
};

} // namespace gr::sinecross::dsp
