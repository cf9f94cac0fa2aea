// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/edges/edge_pipeline.h"
#include "stream/flushing_block.h"
#include "stream/throttled_warning.h"

#include <gnuradio/sinecross/edge_decoder.h>

#include <mutex>

namespace gr::sinecross
{

class edge_decoder_impl final : public edge_decoder, public flushing_block
{
public:
    explicit edge_decoder_impl(dsp::edge_settings chosen);

    bool locked() const override { return seen().locked; }
    double crossing_rate() const override { return seen().crossing_rate; }
    uint64_t edge_count() const override { return seen().counts.edges; }
    uint64_t crossing_count() const override { return seen().counts.crossings; }
    uint64_t missing_count() const override { return seen().counts.missing; }
    uint64_t chatter_count() const override { return seen().counts.chatter; }
    uint64_t spurious_count() const override { return seen().counts.spurious; }
    uint64_t out_of_range_count() const override { return seen().counts.out_of_range; }
    uint64_t fault_count() const override { return seen().counts.faults; }
    uint64_t doubtful_count() const override { return seen().counts.doubtful; }
    std::string error() const override;

    double time_constant() const override { return seen().time_constant; }
    double hysteresis() const override { return seen().hysteresis; }

    //! All at once, for a command that words its own remedies.
    dsp::edge_status seen() const;

private:
    void reset() override;
    void resume() override { d_told.described = false; }
    int produce_items(void* items, int room, uint64_t offset) override;
    int take_items(const input_piece& offer) override;
    bool flush() override;

    void tag_stream(int64_t index, uint64_t offset, float first_item);
    void tag_items(const float* items, int64_t count, int64_t index, uint64_t offset);
    void publish();

    const dsp::edge_settings d_settings;
    std::unique_ptr<dsp::edge_pipeline> d_pipeline;

    //! What it has told of the present stream.
    struct told {
        double rate = 0;
        bool described = false; //!< to the readers that there are now
        bool in_gap = false;
        bool doubtful = false;
        int messages = 0;
    };

    told d_told;
    bool d_flushed = false;
    throttled_warning d_warning;

    mutable std::mutex d_status_mutex;
    dsp::edge_status d_status;
};

} // namespace gr::sinecross
