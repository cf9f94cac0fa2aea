// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rate_filter.h"

#include <limits>
#include <optional>

namespace gr::sinecross::dsp
{

//! The interpolator's whole path: sampler, rate filter if wanted, and the output's bounds.
class rebuilder
{
public:
    static constexpr int64_t no_limit = std::numeric_limits<int64_t>::max();

    rebuilder(const uniform_sampler::settings& chosen, const reference& sine,
              const std::optional<antialias_filter>& filter);

    //! Forgets all crossings. \p first_output lies no sooner than one
    //! crossing before the first.
    void restart(int64_t first_index, bool damaged_start, int64_t first_output);

    //! Leaves out the outputs from \p end on.
    void limit_output(int64_t end) { d_limit = end; }

    //! For pushing. Pull from here, not from it.
    uniform_sampler& input() { return d_sampler; }
    const uniform_sampler& input() const { return d_sampler; }

    uniform_sampler::batch pull(float* out, int64_t room);

    //! Of a crossing's grid instant, in outputs.
    position place_of(int64_t crossing) const { return d_to_output.place(crossing); }

    //! The first output at or after \p place, within the bounds.
    int64_t output_at(position place) const
    {
        return std::min(std::max(place.ceil(), d_first), d_limit);
    }
    int64_t next_output() const
    {
        return d_filter ? d_filter->next_output() : d_sampler.next_output();
    }
    int64_t output_end() const
    {
        return d_filter ? output_at(place_of(d_sampler.next_input()))
                        : std::min(d_sampler.output_end(), d_limit);
    }

private:
    rate_ratio d_to_output;
    uniform_sampler d_sampler;
    std::optional<rate_filter> d_filter;
    int64_t d_first = 0;
    int64_t d_limit = 0;
};

} // namespace gr::sinecross::dsp
