// SPDX-License-Identifier: GPL-3.0-or-later
#include "run_numbering.h"

#include "dsp/base/limits.h"

#include <cmath>

namespace gr::sinecross::dsp
{

namespace
{

constexpr double token_gap = 1024; // for one too long to fill, or a counter that went wild
constexpr double noted_rate_change = 1e-4;

grid_instant instant_of(int64_t index, const phase_curve& curve)
{
    double ticks = 0;
    for (int iteration = 0; iteration < 4; iteration++) {
        ticks += (static_cast<double>(index - curve.base) - curve.position(ticks)) /
                 curve.rate(ticks);
    }
    return {curve.anchor, ticks};
}

} // namespace

run_numbering::run_numbering(int64_t cycle, const phase_curve& curve, int64_t own,
                             bool starts_odd)
    : d_cycle(cycle), d_first_index(cycle == 1 ? starts_odd : own & 1),
      d_last_index(d_first_index), d_shift(d_first_index - own), d_start(instant_of(own, curve))
{
    d_rates.emplace_back(d_first_index, curve.powers[1]);
    placed(curve, d_first_index);
    note_curve(curve, d_first_index);
}

int64_t run_numbering::add_run(const phase_piece& piece, int64_t end)
{
    const phase_curve& curve = piece.curve.value();
    const double own = static_cast<double>(curve.base) +
                       curve.position(ticks_between(curve.anchor, piece.begin));
    const auto least = static_cast<double>(end);
    double position = coasted_position(piece.begin);
    if (!(std::abs(position - least) <= max_filled_gap)) {
        position = least + token_gap;
    }
    d_shift = d_cycle * std::llround((position - own) / static_cast<double>(d_cycle));
    while (own + static_cast<double>(d_shift) < least - 2) {
        d_shift += d_cycle;
    }
    const int64_t begin = static_cast<int64_t>(std::floor(own)) + d_shift - 1;
    d_rates.emplace_back(std::max(begin, end), curve.powers[1]);
    return begin;
}

void run_numbering::placed(const phase_curve& curve, int64_t end)
{
    d_latest = curve;
    d_latest.base += d_shift;
    if (end - 1 > d_last_index) {
        if (std::abs(curve.powers[1] / d_rates.back().second - 1) > noted_rate_change) {
            d_rates.emplace_back(std::max(d_last_index, d_rates.back().first), curve.powers[1]);
        }
        d_last_index = end - 1;
        d_at_last_index = d_latest;
    }
}

void run_numbering::note_curve(const phase_curve& curve, int64_t first)
{
    d_curves.emplace_back(first, curve).second.base += d_shift;
}

void run_numbering::forget_curves_before(int64_t index)
{
    while (d_curves.size() > 1 && d_curves[1].first <= index) {
        d_curves.pop_front();
    }
}

//! By each curve's tangent, which also coasts through a gap.
void run_numbering::instants(int64_t first, int64_t count, double* ticks) const
{
    size_t at = 0;
    for (int64_t index = first; index < first + count; index++) {
        while (at + 1 < d_curves.size() && d_curves[at + 1].first <= index) {
            at++;
        }
        const phase_curve& curve = d_curves[at].second;
        *ticks++ =
            ticks_between(d_start.anchor, curve.anchor) +
            (static_cast<double>(index - curve.base) - curve.powers[0]) / curve.powers[1];
    }
}

double run_numbering::coasted_position(tick time) const
{
    return static_cast<double>(d_latest.base) + d_latest.powers[0] +
           d_latest.powers[1] * ticks_between(d_latest.anchor, time);
}

double run_numbering::rate_at(int64_t index)
{
    while (d_rates.size() > 1 && d_rates[1].first <= index) {
        d_rates.pop_front();
    }
    return d_rates.front().second;
}

double run_numbering::mean_rate() const
{
    if (d_last_index == d_first_index) {
        return d_latest.powers[1];
    }
    const grid_instant last = instant_of(d_last_index, d_at_last_index);
    return static_cast<double>(d_last_index - d_first_index) /
           (ticks_between(d_start.anchor, last.anchor) + last.ticks - d_start.ticks);
}

} // namespace gr::sinecross::dsp
