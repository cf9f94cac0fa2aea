// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <string>

namespace gr::sinecross::dsp
{

//! How closely clock recovery follows the reference. The defaults suit a crystal.
//! docs/internals.md states the delay that they add up to.
struct clock_tuning {
    int64_t hop_edges = 64;              //!< from one measurement of the phase to the next
    int64_t piece_edges = 256;           //!< that one smooth curve serves, at least
    int64_t longest_piece_edges = 256;   //!< the same at most, where the fit is wide
    int64_t fit_reach_edges = 640;       //!< that the curve rests on, on each side of its piece
    int64_t first_reach_edges = 640;     //!< the same, for a run's first piece
    int64_t search_edges = 256;          //!< in which the first lock is sought
    int64_t history_edges = 768;         //!< kept for measurements that look further back
    double rate_baseline_crossings = 64; //!< over fewer, two phases give a noisy rate
    bool narrows_fit = false;            //!< a curve uses only as much reach as fits a cubic
    int segment_terms = 2; //!< of the polynomial that is the phase while a circuit is learnt

    //! For an oscillator that wanders, such as a 555 or a self-oscillating amplifier.
    static clock_tuning free_running();

    //! For a reference that the timer makes itself. Nothing has to be smoothed.
    static clock_tuning locked();

    //! \throws std::invalid_argument unless \p name is steady or free.
    static clock_tuning named(const std::string& name);
};

} // namespace gr::sinecross::dsp
