// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <deque>
#include <string_view>

namespace gr::sinecross::dsp
{

//! Remembers why crossings are missing, until the output has reached them.
class gap_causes
{
public:
    //! A gap may start up to \p reach crossings before its cause. That must be no more than the
    //! output lags the slots, or the answer would depend on how the input was cut.
    explicit gap_causes(int64_t reach) : d_reach(reach) {}

    //! Forgets the causes before \p output_index.
    void note(int64_t index, const char* cause, int64_t output_index)
    {
        drop_before(output_index - d_reach);
        d_causes.emplace_back(index, cause);
    }

    //! Of the run of NaN that starts at \p index. Indices must ascend.
    const char* at(int64_t index)
    {
        // On the way into and out of an overload, the two crossings at a peak merge.
        constexpr int64_t overload_lasts = 128;
        drop_before(index - 1); // a pair of NaN may start one after its cause
        if (d_causes.empty() || d_causes.front().first >= index + d_reach) {
            return index < d_overload_end ? "overload" : "missed_edge";
        }
        const char* cause = d_causes.front().second;
        if (std::string_view(cause) == "overload") {
            d_overload_end = index + overload_lasts;
        }
        return cause;
    }

private:
    void drop_before(int64_t index)
    {
        while (!d_causes.empty() && d_causes.front().first < index) {
            d_causes.pop_front();
        }
    }

    int64_t d_reach;
    std::deque<std::pair<int64_t, const char*>> d_causes;
    int64_t d_overload_end = 0;
};

} // namespace gr::sinecross::dsp
