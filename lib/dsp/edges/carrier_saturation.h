// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "crossing_slots.h"
#include "fault_log.h"

namespace gr::sinecross::dsp
{

//! A carrier makes no edges at 0 % and 100 %. Such a gap is an overload, and the level that the
//! last edge left tells its rail.
class carrier_saturation
{
public:
    //! \p slots and \p log must outlive it.
    carrier_saturation(crossing_slots& slots, fault_log& log) : d_slots(slots), d_log(log) {}

    //! Whether \p missing crossings between these offsets are saturation, and no missed edges.
    static bool explains(int64_t missing, double before, double after, bool levels_alternate);

    void note_edge(const cluster& edge) { d_last_edge = edge; }
    void forget_level() { d_last_edge.reset(); }

    //! Since when the level has held, if it is known.
    std::optional<tick> level_since() const;

    //! Marks the gap from crossing \p first on, if the level is known. A sawtooth's level can
    //! change once more, at a reset: \p after_reset is the crossing that follows it.
    void begin(int64_t first, std::optional<int64_t> after_reset);

    //! Crossing \p index has an edge again.
    void end(int64_t index);

private:
    crossing_slots& d_slots;
    fault_log& d_log;
    std::optional<cluster> d_last_edge;
    bool d_is_saturated = false;
};

} // namespace gr::sinecross::dsp
