// SPDX-License-Identifier: GPL-3.0-or-later
#include "clock_recovery.h"

#include "lock_failure.h"
#include "lock_search.h"

#include <utility>

namespace gr::sinecross::dsp
{
namespace
{

constexpr int64_t edges_to_explain = 512;
// A curve serves the middle of the edges that it rests on.
constexpr int64_t pieces_to_a_fit = 5;

const char* const no_edges = "the edges stopped, as when a probe comes off, the sender stalls, "
                             "or the signal stays too large";
const std::array<const char*, 4> marked{
    "bytes were lost on the way", "bytes were lost on the way",
    "the counter restarted, or stepped back",
    "the signal has moved, and shows that the falling edges are the resets"};
const char* const misfits = "the edges stopped fitting the reference, as in a spell of noise";
const char* const jumped = "the phase jumped, as when the sender stalls or loses data";

int64_t piece_edges_for(const phase_fit& fit, const clock_tuning& clock)
{
    const int64_t shortest_pieces =
        fit.width * clock.hop_edges / pieces_to_a_fit / clock.piece_edges;
    return std::clamp(shortest_pieces * clock.piece_edges, clock.piece_edges,
                      clock.longest_piece_edges);
}

} // namespace

clock_recovery::clock_recovery(const edge_timing& timing, std::unique_ptr<run_follower> lock,
                               std::string whose, bool flip_parity)
    : d_timing(timing), d_whose(std::move(whose)), d_flip_parity(flip_parity),
      d_lock(std::move(lock))
{
}

bool clock_recovery::look_ahead(const sample_queue<cluster>& clusters, tick now, bool last)
{
    d_unlocked = is_locked() ? std::nullopt : search(clusters, now, last);
    return d_unlocked || (is_locked() && follow(clusters, now, last));
}

//! Finds up to \p most clusters that follow the crossing at \p previous without a long gap.
//! There is no result while more may still come.
std::optional<clock_recovery::stretch>
clock_recovery::gather(const sample_queue<cluster>& clusters, int64_t first, int64_t most,
                       tick previous, tick now, bool last) const
{
    const double longest = long_gap * d_timing.period;
    const int64_t end = std::min(first + most, clusters.end());
    for (int64_t i = first; i < end; i++) {
        const cluster& each = *clusters.at(i);
        if (ticks_between(previous, each.time) > longest || each.is_marker()) {
            return stretch{i, true};
        }
        previous = each.what == cluster::kind::crossing ? each.time : previous;
    }
    if (end == first + most) {
        return stretch{end, false};
    }
    if (last || ticks_between(previous, now) > longest) {
        return stretch{end, true};
    }
    return std::nullopt;
}

std::optional<phase_curve> clock_recovery::line_for(const std::vector<cluster>& crossings) const
{
    const auto line =
        is_worth_a_search(crossings, d_timing) ? d_lock->first_line(crossings) : std::nullopt;
    return line && most_fit(crossings, *line, d_timing) ? line : std::nullopt;
}

//! Tries to lock. If that has failed for good on a stretch of time, it returns that stretch.
std::optional<phase_piece> clock_recovery::search(const sample_queue<cluster>& clusters,
                                                  tick now, bool last)
{
    if (d_next < d_resume) {
        return discard(clusters, d_resume);
    }
    if (d_next == clusters.end()) {
        return idle(now, last);
    }
    const tick start = clusters.at(d_next)->time;
    if (clusters.at(d_next)->what >= cluster::kind::noise) {
        return discard(clusters, d_next + 1);
    }
    const auto found = gather(clusters, d_next, d_timing.clock.search_edges, start, now, last);
    if (!found) {
        return std::nullopt;
    }
    std::vector<cluster> crossings;
    std::copy_if(clusters.at(d_next), clusters.at(found->end), std::back_inserter(crossings),
                 [](const cluster& each) { return each.what == cluster::kind::crossing; });
    // Edges that come in bursts are too sparse for a search, so the first burst has to do.
    const auto burst_end = std::adjacent_find(
        crossings.begin(), crossings.end(), [this](const cluster& one, const cluster& next) {
            return ticks_between(one.time, next.time) > burst_gap * d_timing.period;
        });
    if (burst_end != crossings.end() && burst_end - crossings.begin() >= fewest_edges) {
        crossings.erase(burst_end + 1, crossings.end());
    }
    auto line = line_for(crossings);
    // A search tolerates some noise, so after a disturbance its first clusters are not trusted.
    if (!line || d_state == state::disturbed) {
        const int64_t end =
            line || !found->ends_run || found->end - d_next > 2 * d_timing.clock.hop_edges
                ? std::min(d_next + d_timing.clock.hop_edges, found->end)
                : found->end;
        const bool noise_goes_on = !line && (end < found->end || !found->ends_run);
        d_state = noise_goes_on ? state::disturbed : state::searching;
        return discard(clusters, end);
    }

    line->powers[0] += d_flip_parity ? 1 : 0;
    d_lock->start(*line, clusters);
    d_followed = d_next;
    d_piece_edges = d_timing.clock.piece_edges;
    d_last_crossing = start;
    d_state = state::starting;
    d_runs++;
    d_end.reset();
    d_rejected.clear();
    d_rejected_edges = 0;
    d_problem = {};
    return std::nullopt;
}

phase_piece clock_recovery::discard(const sample_queue<cluster>& clusters, int64_t end)
{
    for (; d_next < end; d_next++) {
        if (!d_problem) {
            d_rejected.push_back(*clusters.at(d_next));
            d_rejected_edges += d_rejected.back().edges;
        }
    }
    if (d_rejected_edges >= edges_to_explain && !d_problem) {
        d_problem = explain_no_lock(d_rejected, d_timing, d_whose);
    }
    d_covered = clusters.at(end - 1)->time;
    return {d_covered, d_covered, end, std::nullopt};
}

//! Lets time pass while no edges come.
std::optional<phase_piece> clock_recovery::idle(tick now, bool last)
{
    if (last && d_runs == 0 && !d_problem) {
        d_problem = explain_no_lock(d_rejected, d_timing, d_whose);
    }
    const double margin = long_gap * d_timing.period;
    if (ticks_between(d_covered, now) <= margin + 1) {
        return std::nullopt;
    }
    d_covered = now - static_cast<tick>(margin);
    return phase_piece{d_covered, d_covered, d_next, std::nullopt};
}

//! Lets the loop run ahead of the next piece. False if it needs more clusters.
bool clock_recovery::follow(const sample_queue<cluster>& clusters, tick now, bool last)
{
    const int64_t end = d_next + d_timing.clock.piece_edges;
    const int64_t reach = d_state == state::starting ? d_timing.clock.first_reach_edges
                                                     : d_timing.clock.fit_reach_edges;
    while (!d_end && d_followed < end + reach) {
        const auto found =
            gather(clusters, d_followed, d_timing.clock.hop_edges, d_last_crossing, now, last);
        if (!found) {
            return false;
        }
        if (found->end > d_followed && !d_lock->follow(d_followed, found->end)) {
            d_end = {d_followed, found->end, misfits, false};
            break;
        }
        for (int64_t i = found->end - 1; i >= d_followed; i--) {
            if (clusters.at(i)->what == cluster::kind::crossing) {
                d_last_crossing = clusters.at(i)->time;
                break;
            }
        }
        d_followed = found->end;
        if (found->ends_run) {
            const bool paused =
                d_followed < clusters.end() ||
                ticks_between(d_last_crossing, now) > long_gap * d_timing.period;
            const char* fault = paused ? no_edges : nullptr;
            if (const cluster* after = clusters.at(d_followed);
                d_followed < clusters.end() && after->is_marker()) {
                fault = marked[static_cast<int>(after->what) -
                               static_cast<int>(cluster::kind::lost_bytes)];
            }
            d_end = {d_followed, d_followed, fault, true};
            d_lock->end_run();
        }
    }
    return true;
}

phase_fit clock_recovery::fit_next_piece(const sample_queue<cluster>& clusters)
{
    const int64_t end = std::min(d_next + d_piece_edges, d_followed);
    const tick middle = clusters.at(std::max(d_next, (d_next + end) / 2))->time;
    return d_lock->fit(middle, d_next, d_next - d_timing.clock.fit_reach_edges);
}

phase_piece clock_recovery::take_piece(const sample_queue<cluster>& clusters)
{
    if (d_unlocked) {
        return *d_unlocked;
    }
    phase_fit fit = fit_next_piece(clusters);
    while (piece_edges_for(fit, d_timing.clock) < d_piece_edges) {
        d_piece_edges = piece_edges_for(fit, d_timing.clock);
        fit = fit_next_piece(clusters);
    }
    int64_t end = d_next + std::exchange(d_piece_edges, piece_edges_for(fit, d_timing.clock));
    // A jump of the phase far ahead waits for more estimates, since a step of the signal can
    // look the same.
    const auto& step = fit.step;
    if (step && step->before < end + d_timing.clock.hop_edges && (step->after || d_end)) {
        const bool noise_follows = d_end && !d_end->clean && !step->after;
        if (!noise_follows) {
            d_end = {step->before, step->after.value_or(d_followed), jumped, true};
        }
    }
    if (d_end && !d_end->clean) {
        d_end->cluster = std::min(d_end->cluster, step ? d_end->cluster : fit.last_cluster);
        d_end->cluster = step && !step->after ? step->before : d_end->cluster;
    }

    const auto margin = static_cast<tick>(d_timing.period);
    phase_piece piece{clusters.at(d_next)->time - margin,
                      0,
                      end,
                      fit.curve,
                      std::exchange(d_state, state::tracking) == state::starting,
                      fit.exact};
    if (d_end && d_end->cluster <= end) {
        piece.end_cluster = end = std::max(d_end->cluster, d_next);
        piece.end = end > d_next ? clusters.at(end - 1)->time + margin : piece.begin;
        piece.fault = d_end->fault;
        piece.edges_stopped = d_end->fault == no_edges;
        d_resume = std::max(d_end->resume, end + (piece.starts_run && end == d_next ? 1 : 0));
        d_state = d_end->clean ? state::searching : state::disturbed;
    } else {
        piece.end = clusters.at(end)->time;
    }
    d_next = end;
    d_covered = piece.end;
    return piece;
}

} // namespace gr::sinecross::dsp
