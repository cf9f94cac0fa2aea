// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detect/timing_faults.h"
#include "stream/restart_watch.h"
#include "stream/stream_tags.h"
#include "stream/throttled_warning.h"

#include <gnuradio/sinecross/converter_model.h>

#include <atomic>
#include <optional>

namespace gr::sinecross
{

template <class T>
class converter_model_impl final : public converter_model<T>
{
public:
    explicit converter_model_impl(int64_t seed);

    void set_timer_step(double timer_step) override;
    void set_jitter(double jitter) override;
    void set_skew(double skew) override;
    void set_gain_error(double gain_error) override;
    void set_phase_error(double phase_error) override;
    void set_miss_probability(double miss_probability) override;

    bool start() override;
    int work(int noutput_items, gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override;

private:
    bool read_tag(const gr::tag_t& tag, const float* item, uint64_t offset);
    void impair(const float* in, float* out, int count, uint64_t offset);

    const int64_t d_seed;
    std::atomic<double> d_timer_step{0};
    std::atomic<double> d_jitter{0};
    std::atomic<double> d_skew{0};
    std::atomic<double> d_gain{1};
    std::atomic<double> d_phase_error{0};
    std::atomic<double> d_miss_probability{0};

    std::optional<stream_description> d_stream; // its index is that of the next item
    pmt::pmt_t d_upstream_cause;
    double d_tagged_gain = 1;
    int64_t d_untagged = 0;
    bool d_in_gap = false;
    restart_watch d_watch;
    throttled_warning d_warning;
};

} // namespace gr::sinecross
