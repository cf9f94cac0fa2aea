// SPDX-License-Identifier: GPL-3.0-or-later
#include "edge_pipeline.h"

namespace gr::sinecross::dsp
{

edge_pipeline::edge_pipeline(const edge_settings& chosen)
    : edge_tracker(chosen),
      d_source(chosen.format, chosen.checked_timing().period, chosen.channel,
               chosen.reference_channel, chosen.counter_bits),
      d_keeps_time(chosen.keeps_time), d_takes_marks(chosen.model()->time_constant(0) > 0)
{
}

void edge_pipeline::push_bytes(const uint8_t* bytes, int64_t count)
{
    d_source.read(bytes, count, false, d_edges);
    track(d_edges);
}

void edge_pipeline::push_readings(std::vector<edge>& readings)
{
    d_source.unwrap(readings, false);
    track(readings);
}

void edge_pipeline::track(const std::vector<edge>& edges)
{
    for (size_t i = 0; d_takes_marks && i < edges.size(); i++) {
        const float stated = edges[i].time_constant;
        // A mark is repeated for hosts that join late, and a repeat says nothing new.
        if (stated != 0 && std::exchange(d_stated_ticks, stated) != stated) {
            state_time_constant(edges[i].time, stated);
        }
    }
    push(edges.data(), static_cast<int64_t>(edges.size()));
    if (const auto now = d_keeps_time ? d_source.now() : std::nullopt) {
        advance(*now);
    }
}

void edge_pipeline::finish()
{
    const uint8_t none = 0;
    d_source.read(&none, 0, true, d_edges);
    track(d_edges);
    edge_tracker::finish();
}

edge_status edge_pipeline::status() const
{
    edge_status now = edge_tracker::status();
    now.counts.misread = d_source.dropped();
    now.counts.edges += now.counts.misread;
    now.counts.spurious += now.counts.misread;
    if (diagnosis in_bytes = d_source.problem()) {
        now.problem = std::move(in_bytes);
    }
    return now;
}

std::vector<diagnosis> edge_pipeline::take_messages()
{
    std::vector<diagnosis> all = d_source.take_messages();
    const std::vector<diagnosis> more = edge_tracker::take_messages();
    all.insert(all.end(), more.begin(), more.end());
    return all;
}

} // namespace gr::sinecross::dsp
