// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "stream_tags.h"
#include "tag_mover.h"

namespace gr::sinecross
{

//! Places what a stream says of its source's samples among the interpolator's outputs.
class source_timeline
{
public:
    source_timeline(const stream_description& stream, double output_rate);

    //! Of the packet that the tagged item starts, which ends before crossing \p end: where it
    //! begins, where any packets without a crossing of their own end, and where it ends.
    std::vector<dsp::position> packet_bounds(int64_t end) const;

    //! Where the output of the tagged item and those after it begins.
    dsp::position start() const { return packet_bounds(d_index + 1).front(); }

    //! Of \p sample, unless that lies too far from \p crossing to have been its tag's.
    std::optional<tag_mover::extent> extent_of(int64_t sample, int64_t crossing) const;

    //! One past the last output within the source, if its end is known.
    std::optional<int64_t> output_end() const;

private:
    int64_t d_index;
    int64_t d_source_length;
    std::vector<int64_t> d_bounds;
    dsp::rate_ratio d_crossings_to_output;
    dsp::rate_ratio d_to_crossings;
    dsp::rate_ratio d_to_output;
};

} // namespace gr::sinecross
