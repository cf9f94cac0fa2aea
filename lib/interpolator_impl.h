// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/rebuild/rebuilder.h"
#include "stream/flushing_block.h"
#include "stream/shared_text.h"
#include "stream/source_timeline.h"
#include "stream/stream_reader.h"
#include "stream/tag_mover.h"
#include "stream/throttled_warning.h"

#include <gnuradio/sinecross/interpolator.h>

#include <atomic>
#include <optional>

namespace gr::sinecross
{

template <class T>
class interpolator_impl : public interpolator<T>, public flushing_block
{
public:
    interpolator_impl(double output_rate, int half_width, const dsp::reference& untagged,
                      bool repair, std::optional<bool> antialias, dsp::formula formula);

    void set_half_width(int half_width) override;
    int half_width() const override;
    void set_output_rate(double output_rate) override;
    double output_rate() const override { return d_rate; }
    uint64_t missing_count() const override { return d_missing; }
    std::string error() const override { return d_error.get(); }

    //! For our spectrum sinks: by default, pass over a source rate far above the band.
    void serve_sink(const std::string& name)
    {
        d_narrow_span = true;
        this->d_logger = std::make_shared<gr::logger>(name);
    }

    //! The stream's crossing rate and bandwidth, or zeros.
    std::pair<double, double> band() const { return {d_crossing_rate, d_bandwidth}; }

    //! Why the latest crossing was missing: a `sinecross_missing` tag's value, "lost" or "".
    std::string missing_cause() const { return d_missing_cause.get(); }

private:
    //! What a rebuilder is made for.
    struct rates {
        double crossing;
        double source;
        double output;
        std::optional<dsp::antialias_filter> filter;

        bool operator==(const rates& other) const
        {
            return crossing == other.crossing && source == other.source &&
                   output == other.output && filter == other.filter;
        }
    };

    //! Whether the items of a tag can be taken now, or the output has to be drained first.
    enum class uptake : uint8_t { ready, drain_first };

    void reset() override;
    void resume() override { d_grid_due = true; }
    int produce_items(void* items, int room, uint64_t offset) override;
    int take_items(const input_piece& offer) override { return d_input.take(offer); }
    bool flush() override;

    bool running() const { return d_segment && !d_segment->input().finished(); }
    int64_t next_input() const
    {
        return (d_segment ? d_segment->input().next_input() : 0) + d_skipped;
    }
    rates rates_for(const stream_description& stream) const;

    void feed(const stream_reader::piece& piece);
    uptake follow(const stream_description& stream, bool is_tagged);
    void begin_segment(const stream_description& stream, const rates& chosen, bool is_tagged);
    void adopt(const stream_description& stream);
    void end_segment(bool damaged_end);
    bool fill_up_to(int64_t index, const stream_description* next = nullptr);
    void announce_packets(gr::tag_t length, int64_t first, int64_t end,
                          std::vector<dsp::position> bounds);
    void carry(const moved_tag& marked, int64_t index);
    int write(float* out, int room, uint64_t offset);

    const bool d_repair;
    const bool d_antialias;
    const dsp::formula d_formula;
    std::optional<stream_description> d_untagged;
    bool d_narrow_span = false;
    std::atomic<int> d_half_width;
    std::atomic<double> d_requested_rate;
    std::atomic<double> d_rate;
    std::atomic<double> d_crossing_rate{0};
    std::atomic<double> d_bandwidth{0};
    std::atomic<uint64_t> d_missing{0};
    shared_text d_error;
    shared_text d_missing_cause;
    bool d_has_open_ends = false;
    pmt::pmt_t d_cause_tag;

    stream_reader d_input;
    // A segment is a stretch of the stream on one timeline.
    std::optional<dsp::rebuilder> d_segment;
    rates d_rates{};
    stream_description d_stream{};
    std::optional<int64_t> d_burst_end;
    std::optional<source_timeline> d_source; // as d_stream has it
    std::optional<int64_t> d_packet_end;
    std::optional<std::pair<int64_t, dsp::position>>
        d_announced; // as a crossing, and in outputs
    tag_mover d_tags;
    int64_t d_skipped = 0;
    int64_t d_fill_end = 0; // of the drop that was last reported
    bool d_index_known = false;
    bool d_grid_due = false;
    bool d_unreliable = false;

    std::string d_out_of_reach; // why the last tag could not be followed
    throttled_warning d_tag_warning;
    throttled_warning d_jump_warning;
    throttled_warning d_join_warning;
};

} // namespace gr::sinecross
