// SPDX-License-Identifier: GPL-3.0-or-later
#include "rebuilder.h"

namespace gr::sinecross::dsp
{

rebuilder::rebuilder(const uniform_sampler::settings& chosen, const reference& sine,
                     const std::optional<antialias_filter>& filter)
    : d_to_output(chosen.output_rate, sine.crossing_rate),
      d_sampler({chosen.channels, filter ? filter->input_rate : chosen.output_rate,
                 chosen.half_width, chosen.repair, chosen.formula},
                sine)
{
    if (filter) {
        d_filter.emplace(chosen.channels, *filter, chosen.output_rate);
    }
}

void rebuilder::restart(int64_t first_index, bool damaged_start, int64_t first_output)
{
    d_first = first_output;
    d_limit = no_limit;
    d_sampler.restart(first_index, damaged_start,
                      d_filter ? d_filter->restart(d_first) : d_first);
}

uniform_sampler::batch rebuilder::pull(float* out, int64_t room)
{
    // The last output waits until another is certain: tags of later items may belong on it.
    room = std::min(room, output_end() - next_output() - (d_sampler.finished() ? 0 : 1));
    if (room <= 0) {
        return {0, false};
    }
    return d_filter ? d_filter->pull(d_sampler, out, room) : d_sampler.pull(out, room);
}

} // namespace gr::sinecross::dsp
