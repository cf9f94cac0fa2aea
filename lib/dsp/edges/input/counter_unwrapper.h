// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "diagnosis.h"
#include "edge.h"

#include <utility>
#include <vector>

namespace gr::sinecross::dsp
{

//! The longest gap between two edges that a converter in range leaves, in ticks.
uint64_t usual_gap(double period);

/*!
 * Turns a counter's readings into times that never decrease.
 *
 * A reading that follows as usual is taken at once. Any other waits for those after it, which
 * tell a pause from a wrap, a restart, a spoilt reading, or readings that come late.
 */
class counter_unwrapper
{
public:
    /*!
     * \param period The nominal crossing period, in ticks.
     * \param bits   The counter's width, up to 64. The readings may show it to be narrower.
     * \throws std::invalid_argument if it wraps within a period.
     */
    counter_unwrapper(double period, int bits);

    //! Replaces \p edges by those that are certain now. \p last says that no more come.
    void unwrap(std::vector<edge>& edges, bool last);

    //! Readings that it left out, since they cannot be right.
    int64_t dropped() const { return d_dropped; }

    //! What it has had to assume since the last call.
    std::vector<diagnosis> take_messages() { return std::exchange(d_messages, {}); }

private:
    uint64_t gap(tick from, tick to) const { return (to - from) & d_mask; }
    bool falls(tick from, tick to) const;

    const edge* take_usual(const edge* next, const edge* end, edge*& out);
    bool is_confirmed(const edge* next, const edge* end) const;
    void find_width(tick reading);
    std::optional<tick> time_of(tick reading);

    double d_period;
    uint64_t d_usual_gap;
    uint64_t d_stated_mask;
    uint64_t d_mask; // narrower, if the readings have shown that
    bool d_signed = false;
    std::vector<edge> d_waiting;
    bool d_opening = true; // readings from before a restart may still turn out to be stale
    std::optional<tick> d_previous;
    tick d_time = 0;
    bool d_in_step = false;                        // the previous reading followed as usual
    discontinuity d_pending = discontinuity::none; // for the next that is taken
    int64_t d_dropped = 0;
    std::vector<diagnosis> d_messages;
};

} // namespace gr::sinecross::dsp
