// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/base/sample_queue.h"
#include "dsp/edges/models/numbered_edges.h"
#include "phase_detector.h"
#include "phase_fit.h"

namespace gr::sinecross::dsp
{

//! The same line, anchored at \p time.
phase_curve anchored_at(const phase_curve& line, tick time);

/*!
 * Numbers one unbroken run of edges by a line, position against time, and measures that line's
 * error. A subclass decides where the line comes from, and how it is steered.
 */
class run_follower : public numbered_edges
{
public:
    //! It reads \p model as that is at the time.
    run_follower(const edge_timing& timing, const edge_model& model);

    //! A line that would number these crossings, right or not.
    virtual std::optional<phase_curve>
    first_line(const std::vector<cluster>& crossings) const = 0;

    //! Starts a run of \p clusters, which must outlive it.
    virtual void start(const phase_curve& line, const sample_queue<cluster>& clusters);

    //! Takes the next clusters, in order. Returns false if the lock is lost, after which
    //! start() must be called again.
    bool follow(int64_t first, int64_t end);

    //! The phase around \p time. Forgets the estimates before cluster \p oldest.
    virtual phase_fit fit(tick time, int64_t first_cluster, int64_t oldest) = 0;

    //! No more clusters come in this run, so read() gives what there is of one more segment.
    void end_run() { d_pads_segment = true; }
    int64_t first_crossing() const { return d_first_crossing; }

    //! The offsets count from the present line.
    bool read(int64_t first, int count, double* offsets) override;
    void follow_model(const model_change& change) override
    {
        d_line.powers[0] += change.phase_shift;
    }

protected:
    //! The clusters that follow() has just numbered.
    struct hop {
        int64_t first_cluster;
        int64_t end_cluster;
        int64_t fitting;     //!< edges that have a crossing
        double offset_sum;   //!< of those
        double crossing_sum; //!< of those, from the line's base
        int64_t window;      //!< the first crossing of the latest that the detector can read
        int64_t earliest;    //!< the same, of the earliest
    };

    virtual void steer(const hop& latest) = 0;

    //! By the phase detector, on the window from \p first_crossing on.
    std::optional<phase_estimate> measure(int64_t first_crossing);

    const sample_queue<cluster>& clusters() const { return *d_clusters; }

    edge_timing d_timing;
    const edge_model* d_model;
    phase_curve d_line{};
    sample_queue<int64_t> d_owners; // the cluster of each crossing

private:
    static constexpr int64_t no_cluster = -1;

    std::optional<phase_estimate> measure(int64_t first_crossing, phase_estimate::grade how);
    double offset_of(int64_t crossing) const;

    phase_detector d_detector;
    const sample_queue<cluster>* d_clusters = nullptr;
    int64_t d_first_crossing = 0;
    bool d_pads_segment = false;
    std::vector<double> d_offsets;
};

} // namespace gr::sinecross::dsp
