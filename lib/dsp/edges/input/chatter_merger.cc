// SPDX-License-Identifier: GPL-3.0-or-later
#include "chatter_merger.h"

#include <cmath>
#include <utility>

namespace gr::sinecross::dsp
{
namespace
{

constexpr int64_t lone_batch = 256;
constexpr int most_edges = 256; // in one cluster, so that endless noise is not held back

} // namespace

chatter_merger::chatter_merger(const edge_timing& timing, double window, bool is_reference,
                               bool invert, double edges_to_a_period)
    : d_timing(timing), d_window(std::max(window * timing.period, 0.5)),
      d_spacing(timing.period / edges_to_a_period), d_is_reference(is_reference),
      d_invert(invert)
{
}

//! A short cut while each edge is a cluster of its own. Returns how many it took.
int64_t chatter_merger::take_lone(const edge* edges, int64_t count)
{
    if (d_open.edges != 1) {
        return 0;
    }
    count = std::min(count, lone_batch);
    cluster* out = d_clusters.extend(count);
    open_cluster open = d_open;
    const double window = d_window;
    const bool invert = d_invert;
    const bool is_reference = d_is_reference;
    int64_t taken = 0;
    for (; taken < count; taken++) {
        const edge& next = edges[taken];
        const double gap = ticks_between(open.first, next.time);
        if (next.is_reference != is_reference || next.follows != discontinuity::none ||
            gap < window) {
            break;
        }
        out[taken] = {open.first, 0, 1, open.first_rising, cluster::kind::crossing};
        open.first = open.last = next.time;
        open.first_rising = open.last_rising = next.rising != invert;
        open.gap_before = gap;
    }
    d_clusters.drop_from(d_clusters.end() - count + taken);
    d_open = open;
    d_edges += taken;
    return taken;
}

void chatter_merger::push(const edge* edges, int64_t count)
{
    for (const edge* next = edges; next != edges + count; next++) {
        next += take_lone(next, edges + count - next - 1);
        if (next->is_reference != d_is_reference) {
            continue;
        }
        if (next->follows != discontinuity::none) {
            finish();
            const int marker =
                static_cast<int>(cluster::kind::noise) + static_cast<int>(next->follows);
            emit(next->time, next->time, 0, false, static_cast<cluster::kind>(marker));
        }
        const bool rising = next->rising != d_invert;
        const double gap = d_edges++ == 0 ? INFINITY : ticks_between(d_open.last, next->time);
        if (gap >= d_window || d_open.edges == most_edges || d_open.edges == 0) {
            close(gap);
            d_open.first = next->time;
            d_open.first_rising = rising;
            d_open.gap_before = gap;
            d_open.edges = 0;
        } else if (d_open.edges == 1 ||
                   (d_open.edges % 2 == 1 &&
                    gap > ticks_between(d_open.before_pause, d_open.after_pause))) {
            d_open.before_pause = d_open.last;
            d_open.after_pause = next->time;
            d_open.edges_before_pause = d_open.edges;
        }
        d_open.last = next->time;
        d_open.last_rising = rising;
        d_open.edges++;
    }
}

tick chatter_merger::advance(tick now)
{
    if (ticks_between(d_open.last, now) > 2 * d_timing.period) {
        finish();
    }
    return d_open.edges == 0 ? now : d_open.first;
}

void chatter_merger::finish() { close(INFINITY); }

void chatter_merger::close(double gap_after)
{
    const open_cluster& open = d_open;
    if (open.edges == 0) {
        return;
    }
    const double period = d_spacing;
    const bool switches =
        d_timing.has_levels ? open.first_rising == open.last_rising : open.edges % 2 == 1;
    auto what = switches ? cluster::kind::crossing : cluster::kind::glitch;
    if (open.edges == most_edges ||
        ticks_between(open.first, open.last) > std::max(period / 2, 2 * d_window)) {
        what = cluster::kind::noise;
    }
    // A close pair of edges is two true crossings if it lies at a peak of the reference. It
    // then has over a period without edges on each side, which a glitch has not. A sawtooth's
    // narrow pulses come in every period, so one that stands alone is a spike.
    const double alone = 1.5 * d_timing.period;
    const bool is_spike =
        d_spacing < d_timing.period && std::min(open.gap_before, gap_after) > alone;
    if (what == cluster::kind::glitch && open.gap_before > period && gap_after > period &&
        !is_spike) {
        emit(open.first, open.before_pause, open.edges_before_pause, open.first_rising,
             cluster::kind::crossing);
        emit(open.after_pause, open.last, open.edges - open.edges_before_pause,
             open.last_rising, cluster::kind::crossing);
    } else {
        emit(open.first, open.last, open.edges, open.first_rising, what);
    }
    d_open.edges = 0;
}

void chatter_merger::emit(tick first, tick last, int edges, bool rising, cluster::kind what)
{
    const auto width = static_cast<float>(ticks_between(first, last) / d_timing.period);
    *d_clusters.extend(1) = {first, width, static_cast<int16_t>(edges), rising, what};
}

} // namespace gr::sinecross::dsp
