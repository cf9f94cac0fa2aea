// SPDX-License-Identifier: GPL-3.0-or-later
#include "rebuilder.h"

#include <limits>

namespace gr::sinecross::dsp
{

rebuilder::rebuilder(const uniform_sampler::settings& chosen, const reference& sine,
                     std::optional<double> filtered_from)
    : d_to_output(chosen.output_rate, sine.crossing_rate),
      d_sampler({chosen.channels, filtered_from.value_or(chosen.output_rate), chosen.half_width,
                 chosen.repair, chosen.formula},
                sine)
{
    if (filtered_from) {
        d_filter.emplace(chosen.channels, *filtered_from, chosen.output_rate);
    }
}

void rebuilder::restart(int64_t first_index, bool damaged_start, bool is_burst)
{
    d_least = is_burst ? 0 : std::numeric_limits<int64_t>::min();
    d_limit = std::numeric_limits<int64_t>::max();
    const int64_t first = output_at(first_index);
    d_sampler.restart(first_index, damaged_start, d_filter ? d_filter->restart(first) : first);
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
