// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/edges/input/diagnosis.h"
#include "phase_lock.h"

#include <string>

namespace gr::sinecross::dsp
{

//! The next stretch of time, with the reference's phase if that is known there.
struct phase_piece {
    tick begin; //!< where a run starts; later pieces follow on from the one before
    tick end;
    int64_t end_cluster;
    std::optional<phase_curve> curve;
    bool starts_run = false; //!< its numbering owes nothing to the piece before
    bool exact = true;
    const char* fault = nullptr; //!< why the run ends here
};

/*!
 * Recovers the reference's phase from a stream of clusters, with a fixed look-ahead.
 *
 * Every decision rests on the clusters alone, never on when they came.
 */
class clock_recovery
{
public:
    //! \p whose is "" or "reference ", for messages. \p flip_parity serves edges without
    //! levels.
    clock_recovery(const edge_timing& timing, const edge_model& model, drift_follower* follower,
                   std::string whose, bool flip_parity);

    //! \p clusters holds all that came before \p now; after the \p last, no more come.
    std::optional<phase_piece> next(const sample_queue<cluster>& clusters, tick now, bool last);

    //! No cluster before this one is needed any more.
    int64_t first_needed() const { return d_next - d_pace.history; }

    //! Why it has no lock, once enough edges have come to tell.
    const diagnosis& problem() const { return d_problem; }
    bool slides() const { return d_lock.slides(); }

private:
    enum class state : uint8_t {
        searching,
        disturbed, //!< searching after noise, whose tail a search would not notice
        starting,  //!< locked, and the run's first piece is still to come
        tracking
    };

    //! All in clusters. docs/edges.md states the look-ahead that they add up to.
    struct pace {
        int64_t hop;
        int64_t piece_length;
        int64_t fit_reach;   //!< on each side of a piece
        int64_t first_reach; //!< the same, for a run's first piece
        int64_t search_length;
        int64_t history; //!< that the phase detector needs, if the reach is shorter than it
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
    std::optional<phase_piece> search(const sample_queue<cluster>& clusters, tick now,
                                      bool last);
    std::optional<phase_piece> track(const sample_queue<cluster>& clusters, tick now,
                                     bool last);
    phase_piece discard(const sample_queue<cluster>& clusters, int64_t end);
    std::optional<phase_piece> idle(tick now, bool last);

    edge_timing d_timing;
    pace d_pace;
    std::string d_whose;
    bool d_flip_parity;
    phase_lock d_lock;

    int64_t d_next = 0;     // the first cluster that no piece has covered
    int64_t d_followed = 0; // the first that the lock has not seen
    int64_t d_resume = 0;   // clusters before this one lie in a fault
    tick d_last_crossing = 0;
    tick d_covered = 0;
    state d_state = state::searching;
    int64_t d_runs = 0;
    std::optional<run_end> d_end;

    std::vector<cluster> d_rejected;
    int64_t d_rejected_edges = 0;
    diagnosis d_problem;
};

} // namespace gr::sinecross::dsp
