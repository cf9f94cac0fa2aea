// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detect/timing_faults.h"
#include "stream/flushing_block.h"
#include "stream/stream_reader.h"
#include "stream/throttled_warning.h"

#include <gnuradio/sinecross/converter_model.h>

#include <atomic>

namespace gr::sinecross
{

template <class T>
class converter_model_impl final : public converter_model<T>, public flushing_block
{
public:
    converter_model_impl(int64_t seed, bool locked);

    void set_timer_step(double timer_step) override;
    void set_jitter(double jitter) override;
    void set_skew(double skew) override;
    void set_gain_error(double gain_error) override;
    void set_phase_error(double phase_error) override;
    void set_miss_probability(double miss_probability) override;

private:
    void reset() override;

    int produce_items(void* items, int room, uint64_t offset) override;
    int take_items(const input_piece& offer) override;
    bool flush() override { return d_input.finish(); }

    void impair(const float* in, float* out, int count, const stream_description& stream);
    void advise_on(double amplitude);
    void pass_tags(const float* in, const float* out, int count, uint64_t offset);

    const int64_t d_seed;
    const bool d_locked;
    std::atomic<double> d_timer_step{0};
    std::atomic<double> d_jitter{0};
    std::atomic<double> d_skew{0};
    std::atomic<double> d_gain{1};
    std::atomic<double> d_phase_error{0};
    std::atomic<double> d_miss_probability{0};

    stream_reader d_input;
    item_marker d_marker;
    double d_tagged_gain = 1;
    uint64_t d_bursts = 0;
    double d_amplitude = 0;
    bool d_advised = false;
    bool d_in_gap = false;

    throttled_warning d_warning;
};

} // namespace gr::sinecross
