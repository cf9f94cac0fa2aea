// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/reconstructor.h"
#include "flushing_block.h"
#include "internal_blocks.h"
#include "stream_tags.h"
#include "tag_mover.h"
#include "throttled_warning.h"

#include <atomic>
#include <mutex>
#include <optional>

namespace gr::sinecross
{

template <class T>
class interpolator_impl : public internal_interpolator<T>, public flushing_block
{
public:
    interpolator_impl(double output_rate, int half_width, const dsp::reference& untagged,
                      bool repair);

    void set_half_width(int half_width) override;
    int half_width() const override { return d_half_width; }
    double output_rate() const override { return d_rate; }
    uint64_t missing_count() const override { return d_missing; }
    std::string error() const override;

    void prefer_narrow_span() override { d_narrow_span = true; }

private:
    void reset() override;
    void resume() override { d_grid_due = true; }
    int produce_items(float* out, int room, uint64_t offset) override;
    int take_items(const void* in, int count, const std::vector<gr::tag_t>& tags) override;
    bool flush() override;

    int64_t next_input() const { return d_segment ? d_segment->next_input() : d_skipped; }
    double rate_for(const stream_description& stream) const;
    std::optional<stream_description> leading_description(const std::vector<gr::tag_t>& tags);
    bool follow(const stream_description& stream);
    void begin_segment(const stream_description& stream);
    void fail_untagged();

    const double d_requested_rate;
    const bool d_repair;
    std::optional<stream_description> d_untagged;
    bool d_narrow_span = false;
    std::atomic<int> d_half_width;
    std::atomic<double> d_rate;
    std::atomic<uint64_t> d_missing{0};
    mutable std::mutex d_error_mutex;
    std::string d_error;

    // A segment is a stretch of the stream on one timeline.
    std::optional<dsp::reconstructor> d_segment;
    double d_crossing_rate = 0;
    tag_mover d_tags;
    int64_t d_skipped = 0;
    int64_t d_fill_end = 0; // of the drop that was last reported
    bool d_index_known = false;
    bool d_grid_due = false;
    bool d_unreliable = false;
    std::string d_tag_problem;
    throttled_warning d_tag_warning;
    throttled_warning d_jump_warning;
    throttled_warning d_join_warning;
};

} // namespace gr::sinecross
