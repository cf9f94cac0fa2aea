// SPDX-License-Identifier: GPL-3.0-or-later
#include "source_timeline.h"

#include <algorithm>

namespace gr::sinecross
{
namespace
{

double rate_of_source(const stream_description& stream)
{
    return stream.source_rate > 0 ? stream.source_rate : stream.sine.crossing_rate;
}

} // namespace

source_timeline::source_timeline(const stream_description& stream, double output_rate)
    : d_index(stream.index), d_source_length(stream.source_length),
      d_bounds(stream.source_bounds),
      d_crossings_to_output(output_rate, stream.sine.crossing_rate),
      d_to_crossings(stream.sine.crossing_rate, rate_of_source(stream)),
      d_to_output(output_rate, rate_of_source(stream))
{
    std::sort(d_bounds.begin(), d_bounds.end());
}

std::vector<dsp::position> source_timeline::packet_bounds(int64_t end) const
{
    std::vector<dsp::position> places;
    dsp::position last = d_crossings_to_output.place(end);
    for (const int64_t sample : d_bounds) {
        if (const int64_t crossing = d_to_crossings.ceil(sample); crossing == d_index) {
            places.push_back(d_to_output.place(sample));
        } else if (crossing == end) {
            last = d_to_output.place(sample);
        }
    }
    if (places.empty()) {
        places.push_back(d_crossings_to_output.place(d_index));
    }
    places.push_back(last);
    return places;
}

std::optional<tag_mover::extent> source_timeline::extent_of(int64_t sample,
                                                            int64_t crossing) const
{
    // With tx_eob, a tag goes to the last crossing before the next sample.
    if (crossing < d_to_crossings.place(sample).whole - 1 ||
        crossing > d_to_crossings.ceil(sample + 1)) {
        return std::nullopt;
    }
    return tag_mover::extent{d_to_output.place(sample), d_to_output.place(sample + 1)};
}

std::optional<int64_t> source_timeline::output_end() const
{
    return d_source_length > 0 ? std::optional(d_to_output.ceil(d_source_length))
                               : std::nullopt;
}

} // namespace gr::sinecross
