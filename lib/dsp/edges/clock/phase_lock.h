// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/base/sample_queue.h"
#include "dsp/edges/models/numbered_edges.h"
#include "phase_detector.h"
#include "phase_fit.h"

namespace gr::sinecross::dsp
{

/*!
 * A second-order phase-locked loop over one unbroken run of edges.
 *
 * Its oscillator is a line, position against time, by which the clusters are numbered. At each
 * hop the phase detector gives an estimate, and the loop filter corrects the line's phase and
 * rate. The output does not use that causal line, but a smoothing fit through the estimates.
 */
class phase_lock final : public numbered_edges
{
public:
    //! It reads \p model as that is at the time.
    phase_lock(const edge_timing& timing, const edge_model& model);

    //! Starts a run of \p clusters, which must outlive it.
    void start(const phase_curve& line, const sample_queue<cluster>& clusters);

    //! No more clusters come in this run, so read() gives what there is of one more segment.
    void end_run() { d_pads_segment = true; }
    int64_t first_crossing() const { return d_first_crossing; }

    //! The offsets count from the loop's present line.
    bool read(int64_t first, int count, double* offsets) override;
    void follow_model(const model_change& change) override;

    //! Takes the next clusters, in order. Returns false if the lock is lost, after which
    //! start() must be called again.
    bool follow(const sample_queue<cluster>& clusters, int64_t first, int64_t end);

    //! The phase around \p time. Forgets the estimates before cluster \p oldest.
    phase_fit fit(const sample_queue<cluster>& clusters, tick time, int64_t first_cluster,
                  int64_t oldest);

    //! Whether a reference that should be locked to the counter has moved against it.
    bool slides() const { return d_slides > 4; }

private:
    static constexpr int64_t no_cluster = -1;

    //! Where the phase detector has been asked, whether or not it had an answer.
    struct tried_window {
        int64_t first_crossing;
        int64_t cluster; //!< the index of one near it
        phase_curve line;
    };

    bool measure(const sample_queue<cluster>& clusters, int64_t first_crossing);
    bool measure(const sample_queue<cluster>& clusters, int64_t first_crossing,
                 phase_estimate::grade how);
    double offset_of(const sample_queue<cluster>& clusters, int64_t crossing) const;
    void estimate_delay(const sample_queue<cluster>& clusters, int64_t window);
    void measure_again(const sample_queue<cluster>& clusters);
    void filter_loop(const phase_estimate& estimate, double phase_gain, double rate_gain);

    edge_timing d_timing;
    phase_detector d_detector;
    const edge_model* d_model;
    const sample_queue<cluster>* d_clusters = nullptr;
    int64_t d_first_crossing = 0;
    bool d_pads_segment = false;
    bool d_model_has_changed = false; // since the estimates were measured
    int d_wanted_delay_estimates;
    int d_delay_estimates = 0;
    int64_t d_hops = 0;
    int d_slides = 0; // checks in a row that failed
    phase_curve d_line{};
    sample_queue<int64_t> d_owners; // the cluster of each crossing
    std::deque<phase_estimate> d_estimates;
    std::deque<tried_window> d_tried;
    std::vector<double> d_offsets;
    int d_hops_unmeasured = 0;
    bool d_measured = false;
    bool d_on_estimate = false; // whether the line goes through an exact estimate
};

} // namespace gr::sinecross::dsp
