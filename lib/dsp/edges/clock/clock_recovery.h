// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/edges/input/diagnosis.h"
#include "run_follower.h"

#include <memory>
#include <string>

namespace gr::sinecross::dsp
{

//! The next stretch of time, with the reference's phase if that is known there.
struct phase_piece {
    tick begin; //!< where a run starts; later pieces follow on from the one before
    tick end;
    int64_t end_cluster;
    std::optional<phase_curve> curve;
    bool starts_run = false; //!< crossings are numbered afresh from here
    bool exact = true;
    const char* fault = nullptr; //!< why the run ends here
    bool edges_stopped = false;  //!< that is the fault
    int64_t first_cluster = 0;   //!< those before it belong to no piece
};

/*!
 * Recovers the reference's phase from a stream of clusters, with a fixed look-ahead.
 *
 * Every decision rests on the clusters alone, never on when they came.
 */
class clock_recovery
{
public:
    //! \p whose is "" or "reference ", for messages. Edges without levels can \p flip_parity.
    clock_recovery(const edge_timing& timing, std::unique_ptr<run_follower> lock,
                   std::string whose, bool flip_parity);

    //! \p clusters holds all that came before \p now; after the \p last, no more come.
    //! Returns whether the next piece can be taken.
    bool look_ahead(const sample_queue<cluster>& clusters, tick now, bool last);
    phase_piece take_piece(const sample_queue<cluster>& clusters);

    numbered_edges& edges_ahead() { return *d_lock; }

    //! The number of the present run's first crossing, and how many runs there have been.
    int64_t run_start() const { return d_lock->first_crossing(); }
    int64_t runs() const { return d_runs; }

    //! The time of the last edge that it has looked at.
    tick followed_time() const { return d_last_crossing; }

    //! No cluster before this one is needed any more.
    int64_t first_needed() const { return d_next - d_timing.clock.history_edges; }

    //! Why it has no lock, once enough edges have come to tell.
    const diagnosis& problem() const { return d_problem; }
    const run_follower& follower() const { return *d_lock; }

private:
    enum class state : uint8_t {
        searching,
        disturbed, //!< searching after noise, whose last edges must be skipped
        starting,  //!< locked, and the run's first piece is still to come
        tracking
    };

    struct stretch {
        int64_t end;
        bool ends_run; //!< a long gap follows, or nothing
    };

    struct run_end {
        int64_t cluster;
        int64_t resume;
        const char* fault;
        bool clean; //!< the clusters up to the end are sound
    };

    std::optional<stretch> gather(const sample_queue<cluster>& clusters, int64_t first,
                                  int64_t most, tick previous, tick now, bool last) const;
    bool is_locked() const { return d_state == state::starting || d_state == state::tracking; }
    std::optional<phase_curve> line_for(const std::vector<cluster>& crossings) const;
    std::optional<phase_piece> search(const sample_queue<cluster>& clusters, tick now,
                                      bool last);
    bool follow(const sample_queue<cluster>& clusters, tick now, bool last);
    phase_fit fit_next_piece(const sample_queue<cluster>& clusters);
    phase_piece discard(const sample_queue<cluster>& clusters, int64_t end);
    std::optional<phase_piece> idle(tick now, bool last);

    edge_timing d_timing;
    std::string d_whose;
    bool d_flip_parity;
    std::unique_ptr<run_follower> d_lock;

    int64_t d_next = 0;        // the first cluster that no piece has covered
    int64_t d_followed = 0;    // the first that the lock has not seen
    int64_t d_resume = 0;      // clusters before this one lie in a fault
    int64_t d_piece_edges = 0; // in the next piece
    tick d_last_crossing = 0;
    tick d_covered = 0;
    state d_state = state::searching;
    int64_t d_runs = 0;
    std::optional<run_end> d_end;
    std::optional<phase_piece> d_unlocked; // the next piece, if it has no phase

    std::vector<cluster> d_rejected;
    int64_t d_rejected_edges = 0;
    diagnosis d_problem;
};

} // namespace gr::sinecross::dsp
