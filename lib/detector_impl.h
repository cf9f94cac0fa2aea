// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detect/detector_rates.h"
#include "stream/detector_segment.h"
#include "stream/flushing_block.h"
#include "stream/item_type.h"
#include "stream/shared_text.h"
#include "stream/tag_mover.h"
#include "stream/throttled_warning.h"

#include <gnuradio/sinecross/detector.h>

#include <atomic>
#include <optional>

namespace gr::sinecross
{

template <class T>
class detector_impl : public detector<T>, public flushing_block
{
public:
    detector_impl(double samp_rate, double bandwidth, double crossing_rate,
                  std::optional<double> amplitude, bool lowpass, int64_t tag_interval,
                  const std::string& length_tag_key, int packet_len, bool bursts);

    void set_amplitude(double amplitude) override;
    double amplitude() const override;
    void set_samp_rate(double samp_rate, std::optional<double> bandwidth,
                       std::optional<double> crossing_rate) override;
    double samp_rate() const override { return designed(&dsp::front_end::samp_rate); }
    double crossing_rate() const override { return designed(&dsp::front_end::crossing_rate); }
    double bandwidth() const override { return designed(&dsp::front_end::bandwidth); }
    uint64_t missing_count() const override { return d_missing; }
    std::string error() const override { return d_error.get(); }

    //! For our commands: crossings before and after the input,
    //! so that its ends are rebuilt too.
    void set_padding(int crossings) { d_layout.padding = crossings; }

private:
    void reset() override;
    void resume() override;
    int produce_items(void* items, int room, uint64_t offset) override;
    int take_items(const input_piece& offer) override;
    bool flush() override;

    bool is_open() const
    {
        return d_segment && d_segment->state() == detector_segment::stage::open;
    }
    double designed(double dsp::front_end::*quantity) const;
    int64_t packet_length(const gr::tag_t& tag) const;
    bool is_boundary(const gr::tag_t& tag) const;
    void advise_on_buffer(const dsp::front_end& design) const;
    bool open_segment_for(const input_piece& offer);
    void check_promise(const float* samples, int64_t count);
    void move_tags(const detector_segment::batch& made, uint64_t offset);
    void tag_missing(const float* items, const detector_segment::batch& made, uint64_t offset);

    const bool d_lowpass;
    dsp::detector_rates d_rates;
    detector_segment::layout d_layout;
    std::atomic<double> d_wanted_amplitude; // or one of detector_segment's stand-ins
    std::atomic<double> d_amplitude{0};
    std::atomic<uint64_t> d_missing{0};
    shared_text d_error;

    std::optional<detector_segment> d_segment;
    int64_t d_skipped = 0; // samples before a rate was known
    tag_mover d_tags;
    item_marker d_marker{channels_of<T>};
    throttled_warning d_warning;
    throttled_warning d_rate_warning;
    throttled_warning d_band_warning;
};

} // namespace gr::sinecross
