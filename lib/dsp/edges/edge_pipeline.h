// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/edges/input/edge_input.h"
#include "edge_tracker.h"

namespace gr::sinecross::dsp
{

/*!
 * From bytes or timestamps to a crossing stream: the one path of block, arrays and command.
 *
 * Pull until nothing comes before each push. Memory is then constant, and the output does not
 * depend on how the input is cut.
 */
class edge_pipeline : private edge_tracker
{
public:
    //! \throws std::invalid_argument naming the value and what would work.
    explicit edge_pipeline(const edge_settings& chosen);

    //! If the settings have a format.
    void push_bytes(const uint8_t* bytes, int64_t count);

    //! If they have none. It uses \p readings as its workspace.
    void push_readings(std::vector<edge>& readings);
    void finish();

    using edge_tracker::cause_at;
    using edge_tracker::mean_crossing_rate;
    using edge_tracker::next_index;
    using edge_tracker::pull;
    using edge_tracker::rate_at;
    using edge_tracker::start;
    using edge_tracker::stream;

    int counter_bits() const { return d_source.counter_bits(); }

    edge_status status() const;

    //! What has gone wrong, or has had to be assumed, since the last call.
    std::vector<diagnosis> take_messages();

private:
    void track(const std::vector<edge>& edges);

    edge_input d_source;
    bool d_keeps_time;
    bool d_takes_marks;
    float d_stated_ticks = 0; // the time constant in the sender's last mark
    std::vector<edge> d_edges;
};

} // namespace gr::sinecross::dsp
