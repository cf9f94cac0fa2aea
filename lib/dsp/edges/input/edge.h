// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "clock_tuning.h"

#include <array>
#include <cstdint>
#include <optional>

namespace gr::sinecross::dsp
{

//! A reading of the timer. It may wrap, so only differences mean anything.
using tick = uint64_t;

inline double ticks_between(tick from, tick to)
{
    return static_cast<double>(static_cast<int64_t>(to - from));
}

//! What has happened between an edge and the one before.
enum class discontinuity : uint8_t {
    none,
    lost_bytes,
    lost_turns, //!< bytes, and perhaps whole turns of the counter
    restart     //!< of the counter, after an unknown time
};

//! From a reader, `time` is the counter's reading. The counter_unwrapper makes it monotonic.
struct edge {
    tick time;
    bool rising;
    bool is_reference;
    discontinuity follows = discontinuity::none;
    float time_constant = 0; //!< in ticks, if the sender has stated it just before
};

//! Edges that came too close together to be crossings of their own.
struct cluster {
    enum class kind : uint8_t {
        crossing, //!< it changes the level
        glitch,   //!< it leaves the level as it was
        noise,    //!< it lasts too long to be either
        // These have no edges, and mark a discontinuity.
        lost_bytes,
        lost_turns,
        restart,
        other_reset //!< a sawtooth's resets have turned out to be the other kind of edge
    };

    tick time;   //!< of the first edge
    float width; //!< in nominal crossing periods
    int16_t edges;
    bool rising; //!< as an odd crossing is
    kind what;

    bool is_marker() const { return what > kind::noise; }
};

//! What clock recovery is told of the edges.
struct edge_timing {
    double crossing_rate; //!< nominal, in Hz
    double period;        //!< nominal, in ticks
    double bt;
    double skew; //!< ticks by which rising edges come later than falling ones
    bool has_levels;
    //! If the timer makes the reference too: half periods from one of its turns to tick 0.
    std::optional<double> locked_phase = std::nullopt;
    clock_tuning clock = {};
    //! The smallest jump of the phase, in crossings, that a step of the signal cannot cause.
    double least_jump = 0;
    bool may_slide = false; //!< the period is no whole number of ticks, so that lock is suspect

    //! Ticks from \p from to the cluster's crossing.
    double since(tick from, const cluster& to) const
    {
        return ticks_between(from, to.time) + (to.rising ? -skew : skew) / 2;
    }
};

//! The nearest whole number. Cheaper than std::lround, for values above -2^20.
inline int64_t nearest_whole(double value)
{
    return static_cast<int64_t>(value + (0x1p20 + 0.5)) - (1 << 20);
}

//! The reference's position in crossings, as a polynomial in the ticks since `anchor`.
struct phase_curve {
    tick anchor;
    int64_t base; //!< even; positions count from this crossing
    std::array<double, 4> powers;

    double position(double ticks) const
    {
        return powers[0] + ticks * (powers[1] + ticks * (powers[2] + ticks * powers[3]));
    }
    double rate(double ticks) const
    {
        return powers[1] + ticks * (2 * powers[2] + ticks * 3 * powers[3]);
    }
};

//! The crossing of an edge at \p position: the nearest, or the nearest of its own polarity.
inline int64_t crossing_at(double position, bool rising, bool has_levels)
{
    const int parity = rising ? 1 : 0;
    return has_levels ? 2 * nearest_whole((position - parity) / 2) + parity
                      : nearest_whole(position);
}

//! By how much a nominal crossing rate may be off: 2 %,
//! whichever rate that is measured against.
constexpr double rate_tolerance = 0.0205;

//! The largest offset of an edge, where the reference's slopes differ in length.
constexpr double widest_offset = 0.75;

//! Crossing periods without an edge, after which the phase is found afresh.
constexpr double long_gap = 256;

//! Crossing periods without an edge that part two bursts of edges.
constexpr double burst_gap = 16;

//! Edges in a row that it takes to find the phase.
constexpr int fewest_edges = 16;

} // namespace gr::sinecross::dsp
