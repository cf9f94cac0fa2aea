// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/comparator.h"
#include "flushing_block.h"
#include "internal_blocks.h"
#include "packet_cutter.h"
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
    detector_impl(const dsp::front_end& design, double amplitude, int64_t tag_interval,
                  const std::string& length_tag_key, int packet_len);

    void set_amplitude(double amplitude) override;
    double amplitude() const override { return d_amplitude; }
    double crossing_rate() const override { return d_design.crossing_rate; }
    double bandwidth() const override { return d_design.bandwidth; }
    uint64_t missing_count() const override { return d_missing; }

    void set_padding(int crossings) override { d_padding = crossings; }

private:
    void reset() override;
    void resume() override { d_tagged_amplitude = 0; }
    int produce_items(float* out, int room, uint64_t offset) override;
    int take_items(const void* in, int count, const std::vector<gr::tag_t>& tags) override;
    bool flush() override;

    int64_t stream_end() const { return d_to_crossings.ceil(d_samples) + d_padding; }
    bool solve(float* out, int64_t count, double amplitude);
    void mark_missing(float* items, int64_t count, uint64_t offset, double amplitude);

    const dsp::front_end d_design;
    const dsp::rate_ratio d_to_crossings;
    const int64_t d_tag_interval;
    const pmt::pmt_t d_length_key; // null without packets
    const int d_packet_len;
    int d_padding = 0;
    std::atomic<double> d_amplitude{0};
    std::atomic<uint64_t> d_missing{0};

    std::vector<dsp::comparator> d_comparators;
    std::vector<float> d_planes;
    tag_mover d_tags;
    std::optional<packet_cutter> d_packets;
    int64_t d_samples = 0;
    int64_t d_next = 0;
    int64_t d_packet_end = 0;
    int64_t d_missing_end = 0; // one past the latest NaN
    double d_tagged_amplitude = 0;
    bool d_flushing = false;
    throttled_warning d_warning;
};

} // namespace gr::sinecross
