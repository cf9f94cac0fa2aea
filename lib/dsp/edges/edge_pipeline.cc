// SPDX-License-Identifier: GPL-3.0-or-later
#include "edge_pipeline.h"

#include "dsp/base/checks.h"

namespace gr::sinecross::dsp
{

edge_pipeline::edge_pipeline(const edge_settings& chosen)
    : edge_tracker(chosen), d_keeps_time(chosen.keeps_time),
      d_takes_marks(chosen.model()->time_constant(0) > 0)
{
    const double period = chosen.checked_timing().period;
    check_range("counter_bits", chosen.counter_bits, 0, 64);
    int bits = chosen.counter_bits > 0 ? chosen.counter_bits : 64;
    if (chosen.format) {
        d_reader =
            edge_reader::make(*chosen.format, period, chosen.channel,
                              chosen.reference_channel.value_or(-1), chosen.counter_bits);
        bits = d_reader->counter_bits();
    }
    if (bits > 0) {
        d_counter.emplace(period, bits);
    }
}

void edge_pipeline::push_bytes(const uint8_t* bytes, int64_t count)
{
    d_reader->read(bytes, count, false, d_edges);
    push_readings(d_edges);
}

void edge_pipeline::push_readings(std::vector<edge>& readings, bool last)
{
    if (d_counter) {
        d_counter->unwrap(readings, last);
    }
    for (size_t i = 0; d_takes_marks && i < readings.size(); i++) {
        const float stated = readings[i].time_constant;
        // A mark is repeated for hosts that join late, and a repeat says nothing new.
        if (stated != 0 && std::exchange(d_stated_ticks, stated) != stated) {
            state_time_constant(readings[i].time, stated);
        }
    }
    push(readings.data(), static_cast<int64_t>(readings.size()));
    if (const auto now = d_reader && d_keeps_time ? d_reader->now() : std::nullopt) {
        advance(*now);
    }
}

void edge_pipeline::finish()
{
    d_edges.clear();
    if (d_reader) {
        const uint8_t none = 0;
        d_reader->read(&none, 0, true, d_edges);
        if (const int64_t left = d_reader->left_over(); left > 0) {
            d_messages.push_back(
                {"cut_word", "it ends " + std::to_string(left) + " bytes into a word"});
        }
    }
    push_readings(d_edges, true);
    edge_tracker::finish();
}

edge_status edge_pipeline::status() const
{
    edge_status now = edge_tracker::status();
    const int64_t dropped = d_counter ? d_counter->dropped() : 0;
    now.counts.edges += dropped;
    now.counts.spurious += dropped;
    now.counts.misread = dropped;
    if (diagnosis in_bytes = d_reader ? d_reader->problem() : diagnosis{}) {
        now.problem = std::move(in_bytes);
    }
    return now;
}

std::vector<diagnosis> edge_pipeline::take_messages()
{
    std::vector<diagnosis> all = std::exchange(d_messages, {});
    if (const diagnosis found = d_reader ? d_reader->problem() : diagnosis{};
        found && std::exchange(d_reader_problem, found.cause) != found.cause) {
        all.push_back(found);
    }
    for (const auto& more : {d_counter ? d_counter->take_messages() : std::vector<diagnosis>{},
                             edge_tracker::take_messages()}) {
        all.insert(all.end(), more.begin(), more.end());
    }
    return all;
}

} // namespace gr::sinecross::dsp
