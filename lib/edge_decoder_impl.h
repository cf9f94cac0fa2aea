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
    //! How the bytes hold the edges.
    struct layout {
        std::string format;
        int channel;
        int reference_channel; //!< -1 for none
        int counter_bits;
    };

    struct status {
        bool locked = false;
        double crossing_rate = 0;
        dsp::edge_counts counts;
        dsp::edge_tracker::circuit_facts circuit;
        dsp::diagnosis problem;
    };

    edge_decoder_impl(dsp::edge_settings chosen, layout bytes);

    //! As edge_decoder::make(), with any kind of calibration that \p load takes.
    template <class Calibration, auto load>
    static edge_decoder::sptr
    make(double crossing_rate, double amplitude, double bandwidth, const std::string& format,
         double unit, int channel, const Calibration& calibration, bool invert, double skew,
         std::optional<double> chatter, std::optional<int> reference_channel,
         const std::string& circuit, double swing, bool locked, bool adapt, int counter_bits)
    {
        const dsp::reference sine{crossing_rate, amplitude, bandwidth};
        const int reference = reference_channel.value_or(-1);
        const dsp::edge_settings chosen{
            sine,    unit,  true,   reference >= 0, invert, skew, chatter, load(calibration),
            circuit, swing, locked, adapt,          unit};
        return std::make_shared<edge_decoder_impl>(
            chosen, layout{format, channel, reference, counter_bits});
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
    std::string error() const override;

    double time_constant() const override { return seen().circuit.time_constant; }
    double hysteresis() const override { return seen().circuit.hysteresis; }

    //! All at once, for a command that words its own remedies.
    status seen() const;

private:
    void reset() override;
    void resume() override { d_told.described = false; }
    int produce_items(float* out, int room, uint64_t offset) override;
    int take_items(const input_piece& offer) override;
    bool flush() override;

    void read(const uint8_t* bytes, int count, bool last);
    void tag_stream(int64_t index, uint64_t offset, float first_item);
    void tag_items(const float* items, int64_t count, int64_t index, uint64_t offset);
    void publish();
    void say(const std::vector<dsp::diagnosis>& messages);

    dsp::edge_settings d_settings;
    const layout d_layout;
    std::unique_ptr<dsp::edge_reader> d_reader;
    std::unique_ptr<dsp::edge_tracker> d_tracker;
    std::vector<dsp::edge> d_edges;
    //! What it has told of the present stream.
    struct told {
        double rate = 0;
        bool described = false; //!< to the readers that there are now
        bool in_gap = false;
        int messages = 0;
        std::string reader_problem;
        bool out_of_range = false;
    };

    told d_told;
    bool d_flushed = false;
    throttled_warning d_warning;

    mutable std::mutex d_status_mutex;
    status d_status;
};

} // namespace gr::sinecross
