// SPDX-License-Identifier: GPL-3.0-or-later
#include "edge_channels.h"

#include "dsp/base/quantile.h"

#include <cmath>
#include <numeric>

namespace gr::sinecross::dsp
{

namespace
{

constexpr int64_t block = 256;         // clusters that are examined together
constexpr int64_t longest_wait = 4096; // for a signal that moves, before rising edges are tried

// By so much the crossings must move more than the resets: to tell which is which, and to call
// another circuit a sawtooth.
constexpr double to_decide = 4;
constexpr double to_object = 20;
constexpr double large_movement = 0.02; // of a period

//! How far one kind of edge strays from a steady clock, in periods: in all, and edge to edge.
std::array<double, 2> movement(const cluster* first, const cluster* end, bool rising)
{
    std::vector<double> gaps;
    for (const cluster *each = first, *previous = nullptr; each != end; each++) {
        if (each->what == cluster::kind::crossing && each->rising == rising) {
            if (previous) {
                gaps.push_back(ticks_between(previous->time, each->time));
            }
            previous = each;
        }
    }
    if (gaps.size() < fewest_edges) {
        return {NAN, NAN};
    }
    const double period = std::max(quantile(gaps, 0.5), 1.0);
    std::vector<double> periods;
    double ticks = 0;
    for (const double gap : gaps) {
        periods.push_back(std::max(std::round(gap / period), 1.0));
        ticks += gap;
    }
    const double mean = ticks / std::reduce(periods.begin(), periods.end());
    std::vector<double> leads{0};
    std::vector<double> steps;
    for (size_t i = 0; i < gaps.size(); i++) {
        steps.push_back(gaps[i] - periods[i] * mean);
        leads.push_back(leads.back() + steps.back());
    }
    // A stray edge at either end has tilted the leads.
    const auto third = static_cast<long>(leads.size() / 3);
    const double tilt = (quantile({leads.end() - third, leads.end()}, 0.5) -
                         quantile({leads.begin(), leads.begin() + third}, 0.5)) /
                        static_cast<double>(leads.size() - third);
    for (size_t i = 0; i < leads.size(); i++) {
        leads[i] -= tilt * static_cast<double>(i);
    }
    const auto spread = [mean](const std::vector<double>& values) {
        return std::max(quantile(values, 0.9) - quantile(values, 0.1), 1.0) / mean;
    };
    return {spread(leads), spread(steps)};
}

chatter_merger merger_for(const edge_settings& chosen, edge_timing timing, bool is_square)
{
    const double edges = chosen.model()->has_resets() ? 2 : 1;
    const double window = chosen.chatter ? *chosen.chatter * chosen.crossing_rate : 0.1 / edges;
    timing.has_levels = chosen.has_levels;
    // A comparator on silence is high while the reference is negative.
    return {timing, window, is_square, is_square || chosen.invert, edges};
}

} // namespace

edge_channels::edge_channels(const edge_settings& chosen, edge_timing timing)
    : d_merger(merger_for(chosen, timing, false)), d_has_resets(chosen.model()->has_resets()),
      d_decided(!chosen.has_levels || chosen.calibration)
{
    if (chosen.uses_square()) {
        d_square = merger_for(chosen, timing, true);
    }
}

void edge_channels::push(const edge* edges, int64_t count)
{
    d_merger.push(edges, count);
    if (d_square) {
        d_square->push(edges, count);
    }
}

void edge_channels::finish()
{
    d_merger.finish();
    if (d_square) {
        d_square->finish();
    }
    d_finished = true;
}

tick edge_channels::advance(tick now)
{
    const tick complete = d_merger.advance(now);
    const sample_queue<cluster>& merged = d_merger.clusters();
    while (!d_decided && merged.end() - d_examined >= (d_finished ? 1 : block)) {
        find_resets();
    }
    if (d_has_resets) {
        const int64_t tried = d_examined >= longest_wait ? d_examined - block : 0;
        split(d_decided || d_finished ? merged.end() : tried);
        return merged.begin() < merged.end() ? merged.at(merged.begin())->time : complete;
    }
    return d_square ? d_square->advance(now) : complete;
}

std::optional<tick> edge_channels::reset_after(tick time) const
{
    const cluster* end = d_resets.at(d_resets.end());
    const cluster* found = std::find_if(
        std::partition_point(
            d_resets.at(d_resets.begin()), end,
            [time](const cluster& each) { return ticks_between(time, each.time) <= 0; }),
        end, [](const cluster& each) { return each.what == cluster::kind::crossing; });
    return found == end ? std::nullopt : std::optional(found->time);
}

void edge_channels::find_resets()
{
    const sample_queue<cluster>& merged = d_merger.clusters();
    const int64_t first = d_examined;
    d_examined = std::min(first + block, merged.end());
    const cluster* begin =
        merged.at(merged.begin()); // all that wait, since a slow signal needs them
    const auto rising = movement(begin, merged.at(d_examined), true);
    const auto falling = movement(begin, merged.at(d_examined), false);
    const double in_all = falling[0] / rising[0];
    const double in_steps = falling[1] / rising[1];
    const double ratio =
        std::abs(std::log(in_all)) > std::abs(std::log(in_steps)) ? in_all : in_steps;
    const double contrast = std::max(ratio, 1 / ratio);
    // The carrier's own drift may outweigh a faint signal, or one that ramps evenly.
    const bool is_clear =
        std::max(rising[0], falling[0]) > large_movement || d_examined >= longest_wait;
    const double needed = d_finished && d_examined == merged.end() ? 1.5
                          : is_clear                               ? to_decide
                                                                   : to_object;
    if (!d_has_resets) {
        d_decided = true;
        if (contrast > to_object) {
            d_problem = {cause::sawtooth,
                         "one kind of edge never moves, as with a sawtooth carrier"};
        }
    } else if (contrast > needed) {
        if (first >= longest_wait && ratio < 1) {
            split(first - block);
            *d_resets.extend(1) = {merged.at(merged.begin())->time, 0, 0, false,
                                   cluster::kind::other_reset};
        }
        d_decided = true;
        d_resets_rise = ratio > 1;
        d_problem = {};
    } else if (std::min(rising[1], falling[1]) > large_movement) {
        d_problem = {cause::no_resets,
                     "both kinds of edge move, so the carrier is no sawtooth"};
    }
}

void edge_channels::split(int64_t end)
{
    sample_queue<cluster>& merged = d_merger.clusters();
    for (int64_t i = merged.begin(); i < end; i++) {
        const cluster& each = *merged.at(i);
        const bool is_edge = each.what == cluster::kind::crossing;
        if (!is_edge || each.rising == d_resets_rise) {
            *d_resets.extend(1) = each;
        }
        if (!is_edge || each.rising != d_resets_rise) {
            *d_moving.extend(1) = each;
        }
    }
    merged.drop_before(end);
}

} // namespace gr::sinecross::dsp
