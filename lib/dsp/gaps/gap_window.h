// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>

namespace gr::sinecross::dsp
{

//! What a half period holds. The last three cannot be repaired, and no repair reads past them.
enum class slot : uint8_t {
    crossing,
    unexplained, //!< missing; its plain fill makes it one of the next three
    dropout,
    overload,
    outage, //!< part of a dropout that is too long to bridge
    silent, //!< before or after the stream
    lost    //!< an item that never came
};

//! The first slot from \p index on that holds no crossing, or else \p until. Reads 7 beyond.
inline int64_t next_gap(const slot* slots, int64_t index, int64_t until)
{
    for (uint64_t eight = 0; index < until; index += 8) {
        std::memcpy(&eight, slots + index, sizeof(eight));
        if (eight != 0) {
            return std::min(index + __builtin_ctzll(eight) / 8, until);
        }
    }
    return until;
}

//! The longest dropout that is bridged.
constexpr int longest_dropout = 8;

//! A clipped pair stands this far from its crossings' middles, towards its peak. Any nearer,
//! and the interpolator would amplify the corner.
constexpr double clipped_offset = 0.35;

//! Crossings that a repair reads on each side of a gap.
inline int repair_context(double bt)
{
    return std::clamp<int>(std::lround(9.6 / (1 - std::min(bt, 0.9))), 16, 64);
}

//! The samples around a gap, whose first crossing is item 0. Item k lies at k + offsets[k].
template <class F>
struct gap_window {
    const F* offsets;
    const F* values;
    const slot* slots;
    int64_t ahead; //!< so many items from 0 on can be read, and 65 before it
    double bt;
    double amplitude; //!< the reference's, at item 0
};

} // namespace gr::sinecross::dsp
