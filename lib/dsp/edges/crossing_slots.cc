// SPDX-License-Identifier: GPL-3.0-or-later
#include "crossing_slots.h"

#include "dsp/base/gap_marks.h"

namespace gr::sinecross::dsp
{
namespace
{

// So many strays within so many slots are noise, in which an edge fits only by chance.
constexpr size_t noisy_strays = 4;
constexpr int64_t noisy_span = 12;
constexpr int64_t noise_margin = 3;

} // namespace

crossing_slots::crossing_slots(double bt, const edge_model& model, bool leave_out_chatter,
                               int64_t first)
    : d_chatter(bt, model, leave_out_chatter, first), d_offsets(first - history)
{
    add_missing(history);
}

void crossing_slots::add_missing(int64_t count)
{
    for (const int64_t until = end() + count; end() < until;) {
        for (; !d_rails.empty() && d_rails.front().first <= end(); d_rails.pop_front()) {
            d_rail = d_rails.front().second;
        }
        d_offsets.append(1, d_rail == 0 ? NAN : nan_of(overload_mark(end(), d_rail)));
    }
}

void crossing_slots::put(int64_t index, double offset, const cluster& from, edge_counts& counts)
{
    if (index < std::max(end(), d_blank_end)) {
        counts.spurious += from.edges;
        if (index == end() - 1 && !std::isnan(*d_offsets.at(index))) {
            *d_offsets.at(index) = NAN;
            counts.spurious += d_last_edges;
            counts.chatter -= d_last_edges - 1;
        }
        if (index < end()) {
            add_stray(index, index, counts);
        }
        return;
    }
    add_missing(index - end());
    *d_offsets.extend(1) = offset;
    d_last_edges = from.edges;
    counts.chatter += from.edges - 1;
    if (from.width > 0) {
        d_chatter.add(index, offset, from.width);
    }
}

void crossing_slots::add_stray(int64_t first, int64_t last, edge_counts& counts)
{
    d_strays.push_back(first);
    if (d_strays.size() > noisy_strays) {
        d_strays.pop_front();
    }
    const bool crowded =
        d_strays.size() == noisy_strays && first - d_strays.front() <= noisy_span;
    if (!crowded && first == last) {
        return;
    }
    const int64_t from = std::max(crowded ? d_strays.front() : first, end() - noisy_span - 1);
    for (int64_t index = from - noise_margin; index < end(); index++) {
        counts.spurious += std::isnan(*d_offsets.at(index)) ? 0 : 1;
        *d_offsets.at(index) = NAN;
    }
    d_blank_end = std::max(d_blank_end, last + 1 + noise_margin);
}

int64_t crossing_slots::settle(int64_t limit)
{
    return d_chatter.place(d_offsets, end() - noisy_span - noise_margin - 2, limit);
}

} // namespace gr::sinecross::dsp
