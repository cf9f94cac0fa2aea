// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "comparator.h"

#include <vector>

namespace gr::sinecross::dsp
{

/*!
 * Chooses the reference's amplitude: a power of two that the signal cannot reach.
 *
 * It rises at the first crossing that depends on a larger sample, and halves after a long
 * stretch that would have allowed it. Only indices decide, never how the stream was cut.
 */
class level_follower
{
public:
    //! The comparators have restarted at crossing \p first, or have run without it until there.
    level_follower(const std::vector<comparator>& channels, int64_t first);

    double amplitude() const { return d_amplitude; }

    //! Call it only where the amplitude may change.
    //! Returns the crossings until it is due again.
    int64_t fall_if_due(int64_t next);

    //! Raises the amplitude to suit all prepared crossings up to \p last.
    void cover(const std::vector<comparator>& channels, int64_t last);

    //! How many of \p count prepared crossings from \p first the amplitude suits.
    int64_t steady_run(const std::vector<comparator>& channels, int64_t first, int64_t count);

private:
    float peak_until(const std::vector<comparator>& channels, int64_t sample_end) const;

    double d_amplitude = 0x1p-66;
    double d_headroom;
    float d_peak = 0; // since the last chance to fall
    int64_t d_scanned;
    int64_t d_next_fall;
};

} // namespace gr::sinecross::dsp
