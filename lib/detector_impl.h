// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detector_rates.h"
#include "dsp/level_follower.h"
#include "flushing_block.h"
#include "internal_blocks.h"
#include "packet_cutter.h"
#include "shared_text.h"
#include "tag_mover.h"
#include "throttled_warning.h"

#include <atomic>
#include <optional>

namespace gr::sinecross
{

template <class T>
class detector_impl : public internal_detector<T>, public flushing_block
{
public:
    detector_impl(double samp_rate, double bandwidth, double crossing_rate, double amplitude,
                  bool lowpass, int64_t tag_interval, const std::string& length_tag_key,
                  int packet_len, bool bursts);

    void set_amplitude(double amplitude) override;
    double amplitude() const override;
    void set_samp_rate(double samp_rate, std::optional<double> bandwidth,
                       std::optional<double> crossing_rate) override;
    double samp_rate() const override { return designed(&dsp::front_end::samp_rate); }
    double crossing_rate() const override { return designed(&dsp::front_end::crossing_rate); }
    double bandwidth() const override { return designed(&dsp::front_end::bandwidth); }
    uint64_t missing_count() const override { return d_missing; }
    std::string error() const override { return d_error.get(); }

    void set_padding(int crossings) override { d_stream_padding = crossings; }

private:
    void reset() override;
    void resume() override { d_tagged_amplitude = 0; }
    int produce_items(float* out, int room, uint64_t offset) override;
    int take_items(const input_piece& offer) override;
    bool flush() override;

    double designed(double dsp::front_end::*quantity) const;
    int64_t packet_length(const gr::tag_t& tag) const;
    bool is_boundary(const gr::tag_t& tag) const;
    bool ready_for(const input_piece& offer);
    void begin_segment(const dsp::front_end& design, int64_t burst_length);
    void end_segment();
    int64_t prepare(int64_t count);
    int64_t choose_amplitude(int64_t count, int64_t packet_begun);
    bool solve(float* out, int64_t count);
    void tag_stream(const float* item, uint64_t offset);
    void mark_missing(float* items, int64_t count, uint64_t offset);

    detector_rates d_rates;
    const int64_t d_tag_interval;
    const pmt::pmt_t d_length_key; // null without packets
    const int d_packet_len;
    const bool d_bursts;
    int d_stream_padding = 0;
    std::atomic<double> d_wanted_amplitude; // 0 for the level follower's
    std::atomic<double> d_amplitude{0};
    std::atomic<uint64_t> d_missing{0};
    shared_text d_error;

    // A segment is a burst, or a stretch at one rate. Its first sample is sample 0.
    enum class stage : uint8_t { closed, open, draining };
    stage d_stage = stage::closed;
    std::optional<dsp::front_end> d_design;
    dsp::rate_ratio d_to_crossings{1, 1};
    std::vector<dsp::comparator> d_comparators;
    dsp::level_follower d_level;
    packet_cutter d_packets;
    int64_t d_padding = 0;
    int64_t d_burst_length = 0; // 0 if not known
    int64_t d_samples = 0;
    int64_t d_input_packet_end = 0;
    int64_t d_body_end = 0; // of the crossings within the samples so far
    int64_t d_next = 0;
    int64_t d_packet_end = 0;
    int64_t d_missing_end = 0; // one past the latest NaN
    double d_tagged_amplitude = 0;
    int64_t d_tagged_length = 0;
    bool d_following_level = false;

    int64_t d_skipped = 0;
    std::vector<float> d_planes;
    tag_mover d_tags;
    throttled_warning d_warning;
    throttled_warning d_rate_warning;
};

} // namespace gr::sinecross
