// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/base/sample_queue.h"
#include "dsp/edges/curves/drift_follower.h"
#include "phase_fit.h"
#include "phase_meter.h"

namespace gr::sinecross::dsp
{

//! Numbers the clusters of one unbroken run by a line that follows them, and measures its
//! phase.
class phase_lock
{
public:
    //! A \p follower, if given, owns the \p curves, and is shown the edges as they are
    //! numbered.
    phase_lock(const edge_timing& timing, const drifting_curves& curves,
               drift_follower* follower);

    void start(const phase_curve& line);

    //! Takes the next clusters, in order. False if they no longer fit; it then has no use.
    bool follow(const sample_queue<cluster>& clusters, int64_t first, int64_t end);

    //! The phase around \p time. Forgets the fixes before cluster \p oldest.
    phase_fit fit(const sample_queue<cluster>& clusters, tick time, int64_t first_cluster,
                  int64_t oldest);

private:
    static constexpr int64_t no_cluster = -1;

    bool measure(const sample_queue<cluster>& clusters, int64_t first_crossing);
    bool measure(const sample_queue<cluster>& clusters, int64_t first_crossing,
                 phase_fix::grade how);
    double offset_of(const sample_queue<cluster>& clusters, int64_t crossing) const;
    void trim(const sample_queue<cluster>& clusters, int64_t window);
    void teach(const sample_queue<cluster>& clusters);
    void measure_again(const sample_queue<cluster>& clusters);
    void steer(const phase_fix& fix, double phase_gain, double rate_gain);

    edge_timing d_timing;
    phase_meter d_meter;
    drift_follower* d_follower;
    int d_revision = 0; // of the curves that the fixes were measured with
    int d_wanted_trims;
    int d_trims = 0;
    phase_curve d_start{};
    phase_curve d_line{};
    sample_queue<int64_t> d_owners; // the cluster of each crossing
    std::deque<phase_fix> d_fixes;
    std::vector<double> d_offsets;
    int d_hops_without_fix = 0;
    bool d_measured = false;
    bool d_on_fix = false; // whether the line goes through an exact fix
};

} // namespace gr::sinecross::dsp
