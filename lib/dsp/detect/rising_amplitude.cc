// SPDX-License-Identifier: GPL-3.0-or-later
#include "rising_amplitude.h"

#include "dsp/base/gap_marks.h"
#include "dsp/base/limits.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace gr::sinecross::dsp
{

int64_t suited_run(const float* offsets, int64_t count, double amplitude)
{
    if (2 * amplitude > max_amplitude) {
        return count;
    }
    // Samples within +-1 reach 1.95 between them, which is an offset of 0.43. Once the
    // amplitude has left its default,
    // it keeps the offsets where the interpolator is at its best.
    const float widest = amplitude == default_amplitude ? 0.44F : 0.25F;
    const auto is_too_wide = [widest](float offset) {
        gap_mark mark{};
        std::memcpy(&mark, &offset, sizeof(mark));
        return static_cast<int>(!(std::abs(offset) <= widest)) &
               static_cast<int>(mark != gap_mark::dropout);
    };
    int any = 0;
    for (int64_t i = 0; i < count; i++) { // which vectorises, as a search does not
        any |= is_too_wide(offsets[i]);
    }
    return any == 0 ? count : std::find_if(offsets, offsets + count, is_too_wide) - offsets;
}

} // namespace gr::sinecross::dsp
