// SPDX-License-Identifier: GPL-3.0-or-later
#include "uniform_sampler.h"

#include "dsp/base/limits.h"
#include "half_width.h"
#include "instant_list.h"

#include <algorithm>
#include <limits>
#include <utility>

namespace gr::sinecross::dsp
{
namespace
{

constexpr int64_t batch_size = 4096;

} // namespace

uniform_sampler::uniform_sampler(const settings& chosen, const reference& sine)
    : d_settings(chosen), d_sine(sine), d_to_output(chosen.output_rate, sine.crossing_rate),
      d_clock(rate_ratio(sine.crossing_rate, chosen.output_rate), 0),
      d_kernel(chosen.formula, half_width_for(chosen.half_width, sine.bt()), sine.bt()),
      d_centres(batch_size + max_lanes), d_shifts(batch_size + max_lanes),
      d_planes(2 * batch_size)
{
}

void uniform_sampler::restart(int64_t first_index, bool damaged_start, int64_t least_output)
{
    std::optional<repair_budget> budget;
    if (d_settings.repair) {
        budget = repair_budget(d_sine.crossing_rate);
    }
    d_tracks.assign(d_settings.channels,
                    crossing_track<float>(first_index, damaged_start, budget));
    d_next_input = first_index;
    d_output_end = d_to_output.ceil(first_index);
    d_clock.restart(std::max(d_to_output.ceil(first_index - 1), least_output));
    d_doubtful = {};
    d_batch = {next_output(), next_output()};
    d_finished = false;
}

void uniform_sampler::renew_kernel()
{
    d_kernel = crossing_kernel<float>(
        d_settings.formula, half_width_for(d_settings.half_width, d_sine.bt()), d_sine.bt());
    d_batch.end = next_output();
}

void uniform_sampler::set_half_width(int half_width)
{
    if (std::exchange(d_settings.half_width, half_width) != half_width) {
        renew_kernel();
    }
}

void uniform_sampler::set_reference(const reference& sine)
{
    if (std::exchange(d_sine, sine).bandwidth != sine.bandwidth) {
        renew_kernel();
    }
}

int64_t uniform_sampler::push(const float* offsets, int64_t count)
{
    forget_used();
    bool all_usable = true;
    for (int channel = 0; channel < d_settings.channels; channel++) {
        all_usable &= d_tracks[channel].append(offsets + channel, count, d_settings.channels,
                                               d_sine.amplitude);
    }
    int64_t missing = 0;
    const int64_t end = d_next_input + count;
    for (size_t channel = 0; !all_usable && channel < d_tracks.size(); channel++) {
        const crossing_track<float>& track = d_tracks[channel];
        for (int64_t n = track.next_unknown(d_next_input, end); n < end;
             n = track.next_unknown(n + 1, end)) {
            missing += channel == 0 || !d_tracks.front().is_missing(n) ? 1 : 0;
        }
    }
    received(count);
    return missing;
}

void uniform_sampler::mark_doubtful(int64_t count)
{
    d_doubtful.drop_before(centre_of(d_clock.now()) - max_half_width);
    d_doubtful.add({d_next_input, d_next_input + count});
}

void uniform_sampler::push_lost(int64_t count)
{
    forget_used();
    for (auto& track : d_tracks) {
        track.append_zeros(count, true);
    }
    received(count);
}

void uniform_sampler::finish(bool damaged_end)
{
    for (auto& track : d_tracks) {
        track.append_zeros(crossing_track<float>::look_ahead, damaged_end);
    }
    received(0);
    d_finished = true;
}

//! Comes before an append, which may have to move whatever is kept.
void uniform_sampler::forget_used()
{
    for (auto& track : d_tracks) {
        track.drop_before_window(centre_of(d_clock.now()));
    }
}

void uniform_sampler::received(int64_t count)
{
    d_next_input += count;
    d_output_end = d_to_output.ceil(d_next_input);
    for (auto& track : d_tracks) {
        track.settle(d_sine.bt());
    }
}

uniform_sampler::batch uniform_sampler::pull(float* out, int64_t room)
{
    if (next_output() == d_batch.end) {
        rebuild_ahead();
    }
    const int width = d_kernel.half_width();
    const int64_t first = centre_of(d_clock.now());
    int64_t centre_end = std::numeric_limits<int64_t>::max(); // where reliability changes
    bool unreliable = false;
    const auto heed = [&](const index_spans& damage) {
        const auto [marked, end] = damage.at(first, width);
        unreliable = unreliable || marked;
        centre_end = std::min(centre_end, end);
    };
    heed(d_doubtful);
    for (const auto& track : d_tracks) {
        heed(track.damage());
    }

    const int64_t done = next_output() - d_batch.begin;
    const int32_t* centres = &d_centres[done];
    const int64_t count =
        std::partition_point(centres, centres + std::min(room, d_batch.end - next_output()),
                             [&](int32_t centre) { return d_origin + centre < centre_end; }) -
        centres;
    if (count == 0) {
        return {0, unreliable};
    }
    if (d_settings.channels == 2) {
        interleave(&d_planes[done], &d_planes[batch_size + done], count, out);
    } else {
        std::copy_n(&d_planes[done], count, out);
    }
    d_clock.advance(count);
    return {count, unreliable};
}

//! As far as a batch goes, and the samples are settled.
void uniform_sampler::rebuild_ahead()
{
    d_origin = centre_of(d_clock.now());
    const int64_t span = std::min(d_tracks.front().settled(), d_tracks.back().settled()) -
                         d_kernel.half_width() - d_origin;
    const double per_crossing = d_settings.output_rate / d_sine.crossing_rate;
    const auto at_most = static_cast<int64_t>(static_cast<double>(span) * per_crossing) + 2;
    const int64_t listed =
        std::min({at_most, d_output_end - next_output(), batch_size, d_clock.even_run()});
    if (span <= 0 || listed <= 0) {
        return;
    }
    const position step = d_clock.step();
    int32_t* centres = d_centres.data();
    list_instants(d_clock.now(), step, listed, d_origin, centres, d_shifts.data());
    const int64_t count = std::lower_bound(centres, centres + listed, span) - centres;
    const int grid_step =
        step.fraction == 0 && step.whole <= 2 ? static_cast<int>(step.whole) : 0;
    for (int channel = 0; channel < d_settings.channels; channel++) {
        d_kernel.evaluate(d_tracks[channel], d_origin, {centres, d_shifts.data(), count},
                          grid_step, &d_planes[channel * batch_size]);
    }
    d_batch = {next_output(), next_output() + count};
}

} // namespace gr::sinecross::dsp
