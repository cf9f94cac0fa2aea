// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstdint>
#include <deque>
#include <limits>

namespace gr::sinecross::dsp
{

//! The indices from begin up to, but without, end.
struct index_span {
    int64_t begin;
    int64_t end;
};

//! Marked stretches of a stream, ascending and apart.
class index_spans
{
public:
    //! Whether an index is marked, and the first later one that differs in that.
    struct run {
        bool marked;
        int64_t end;
    };

    void add(index_span span)
    {
        if (d_spans.empty() || span.begin > d_spans.back().end) { // the usual cases come first
            d_spans.push_back(span);
            return;
        }
        if (span.begin >= d_spans.back().begin) {
            d_spans.back().end = std::max(d_spans.back().end, span.end);
            return;
        }
        auto first = std::partition_point(d_spans.begin(), d_spans.end(), [&](index_span each) {
            return each.end < span.begin;
        });
        auto last = first;
        for (; last != d_spans.end() && last->begin <= span.end; ++last) {
            span = {std::min(span.begin, last->begin), std::max(span.end, last->end)};
        }
        d_spans.insert(d_spans.erase(first, last), span);
    }

    //! With each stretch widened by \p margin on both sides.
    run at(int64_t index, int64_t margin = 0) const
    {
        const auto next =
            std::partition_point(d_spans.begin(), d_spans.end(),
                                 [&](index_span each) { return each.end + margin <= index; });
        if (next == d_spans.end()) {
            return {false, std::numeric_limits<int64_t>::max()};
        }
        const bool inside = next->begin - margin <= index;
        return {inside, inside ? next->end + margin : next->begin - margin};
    }

    void drop_before(int64_t index)
    {
        while (!d_spans.empty() && d_spans.front().end <= index) {
            d_spans.pop_front();
        }
    }

private:
    std::deque<index_span> d_spans;
};

} // namespace gr::sinecross::dsp
