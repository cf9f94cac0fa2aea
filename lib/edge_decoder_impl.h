// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/edges/edge_tracker.h"
#include "dsp/edges/input/edge_reader.h"
#include "stream/flushing_block.h"
#include "stream/throttled_warning.h"

#include <gnuradio/sinecross/edge_decoder.h>

#include <mutex>

namespace gr::sinecross
{

class edge_decoder_impl final : public edge_decoder, public flushing_block
{
public:
    edge_decoder_impl(const dsp::edge_tracker::settings& chosen, std::string format,
                      int channel, int reference_channel);

    //! As edge_decoder::make(), for a calibration that is in memory already.
    static sptr make(double crossing_rate, double amplitude, double bandwidth,
                     const std::string& format, double unit, int channel,
                     std::shared_ptr<const dsp::calibration> calibration, bool invert,
                     double skew, std::optional<double> chatter,
                     std::optional<int> reference_channel);

    bool locked() const override { return seen().locked; }
    double crossing_rate() const override { return seen().crossing_rate; }
    uint64_t edge_count() const override { return seen().counts.edges; }
    uint64_t crossing_count() const override { return seen().counts.crossings; }
    uint64_t missing_count() const override { return seen().counts.missing; }
    uint64_t chatter_count() const override { return seen().counts.chatter; }
    uint64_t spurious_count() const override { return seen().counts.spurious; }
    uint64_t out_of_range_count() const override { return seen().counts.out_of_range; }
    uint64_t fault_count() const override { return seen().counts.faults; }
    std::string error() const override;

    //! The same without a remedy, for a command that words its own.
    dsp::diagnosis problem() const { return seen().problem; }

private:
    struct status {
        bool locked = false;
        double crossing_rate = 0;
        dsp::edge_counts counts;
        dsp::diagnosis problem;
    };

    void reset() override;
    void resume() override { d_tag_due = true; }
    int produce_items(float* out, int room, uint64_t offset) override;
    int take_items(const input_piece& offer) override;
    bool flush() override;

    void read(const uint8_t* bytes, int count, bool last);
    void tag_stream(int64_t index, uint64_t offset, float first_item);
    void tag_items(const float* items, int64_t count, int64_t index, uint64_t offset);
    void publish();
    status seen() const;

    const dsp::edge_tracker::settings d_settings;
    const std::string d_format;
    const int d_channel;
    const int d_reference_channel;

    std::unique_ptr<dsp::edge_reader> d_reader;
    std::unique_ptr<dsp::edge_tracker> d_tracker;
    std::vector<dsp::edge> d_edges;
    double d_tagged_rate = 0;
    bool d_tag_due = true;
    bool d_in_gap = false;
    bool d_flushed = false;
    int d_messages = 0;
    bool d_said_no_edges = false;
    bool d_said_out_of_range = false;
    throttled_warning d_warning;

    mutable std::mutex d_status_mutex;
    status d_status;
};

} // namespace gr::sinecross
