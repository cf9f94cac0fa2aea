// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rate_filter.h"

#include <optional>

namespace gr::sinecross::dsp
{

//! The interpolator's whole path: sampler, rate filter if wanted, and a burst's bounds.
class rebuilder
{
public:
    //! With a \p filtered_from rate, it rebuilds at that rate and filters to the chosen one.
    rebuilder(const uniform_sampler::settings& chosen, const reference& sine,
              std::optional<double> filtered_from);

    //! Forgets all crossings. A burst's output starts at 0 at the earliest.
    void restart(int64_t first_index, bool damaged_start, bool is_burst);

    //! Leaves out the outputs from \p end on.
    void limit_output(int64_t end) { d_limit = end; }

    //! For pushing. Pull from here, not from it.
    uniform_sampler& input() { return d_sampler; }
    const uniform_sampler& input() const { return d_sampler; }

    uniform_sampler::batch pull(float* out, int64_t room);

    //! The first output at or after a crossing's grid instant, within the bounds.
    int64_t output_at(int64_t crossing) const
    {
        return std::min(std::max(d_to_output.ceil(crossing), d_least), d_limit);
    }
    int64_t next_output() const
    {
        return d_filter ? d_filter->next_output() : d_sampler.next_output();
    }
    int64_t output_end() const
    {
        return d_filter ? output_at(d_sampler.next_input())
                        : std::min(d_sampler.output_end(), d_limit);
    }

private:
    rate_ratio d_to_output;
    uniform_sampler d_sampler;
    std::optional<rate_filter> d_filter;
    int64_t d_least = 0;
    int64_t d_limit = 0;
};

} // namespace gr::sinecross::dsp
