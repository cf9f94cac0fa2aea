// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/base/checks.h"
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

    //! As edge_decoder::make(), with any kind of calibration that \p load takes.
    template <class Calibration, auto load>
    static edge_decoder::sptr
    make(double crossing_rate, double amplitude, double bandwidth, const std::string& format,
         double unit, int channel, const Calibration& calibration, bool invert, double skew,
         std::optional<double> chatter, std::optional<int> reference_channel,
         const std::string& circuit, double swing, bool locked, bool adapt, int counter_bits,
         double time_constant, double zero, const std::string& clock)
    {
        dsp::check_range("unit", unit, 1e-24, 1e6);
        dsp::edge_settings chosen;
        chosen.crossing_rate = crossing_rate;
        chosen.amplitude = amplitude;
        chosen.bandwidth = bandwidth;
        chosen.format = format;
        chosen.unit = unit;
        chosen.channel = channel;
        chosen.calibration = load(calibration);
        chosen.invert = invert;
        chosen.skew = skew;
        chosen.chatter = chatter;
        chosen.reference_channel = reference_channel == -1 ? std::nullopt : reference_channel;
        chosen.circuit = circuit;
        chosen.swing = swing;
        chosen.locked = locked;
        chosen.adapt = adapt;
        chosen.counter_bits = counter_bits;
        chosen.time_constant = time_constant;
        chosen.zero = zero;
        chosen.clock = clock;
        return std::make_shared<edge_decoder_impl>(std::move(chosen));
    }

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
