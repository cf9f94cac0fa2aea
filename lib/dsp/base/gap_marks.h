// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>

// A missing crossing is a NaN, whose payload says what its source knew. Unlike a tag, that
// stays with its item through arrays, files and PDUs, and I and Q each have their own.
namespace gr::sinecross::dsp
{

enum class gap_mark : uint32_t {
    unexplained = 0x7fc00000, //!< an ordinary NaN
    dropout = 0x7fd00000,     //!< the edge was lost, whatever the signal's level
    too_late = 0x7fe00000,    //!< an overload: the reference had not reached the signal yet
    too_early = 0xffe00000    //!< an overload: the reference had passed the signal already
};

inline float nan_of(gap_mark mark)
{
    float item = 0;
    std::memcpy(&item, &mark, sizeof(item));
    return item;
}

//! Of an offset that is not usable. One that lies on a peak of the reference is an overload.
inline gap_mark mark_of(float offset)
{
    if (std::abs(offset) <= 0.5F) {
        return offset > 0 ? gap_mark::too_late : gap_mark::too_early;
    }
    gap_mark mark{};
    std::memcpy(&mark, &offset, sizeof(mark));
    const bool is_known =
        mark == gap_mark::dropout || mark == gap_mark::too_late || mark == gap_mark::too_early;
    return is_known ? mark : gap_mark::unexplained;
}

//! The overload of crossing \p index on the \p rail 1 or -1. The reference rises in even ones.
inline gap_mark overload_mark(int64_t index, int rail)
{
    return (index % 2 == 0) == (rail > 0) ? gap_mark::too_late : gap_mark::too_early;
}

//! 1 above the reference, -1 below it, and 0 if the mark is no overload's.
inline int rail_of(int64_t index, gap_mark mark)
{
    return mark == overload_mark(index, 1) ? 1 : mark == overload_mark(index, -1) ? -1 : 0;
}

} // namespace gr::sinecross::dsp
