// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detect/level_follower.h"
#include "packet_cutter.h"
#include "stream_tags.h"

#include <limits>
#include <optional>
#include <utility>

namespace gr::sinecross
{

/*!
 * A part of the detector's work: a burst, or a stretch with one set of filters. Its first
 * sample is sample 0, unless it goes on from a segment at the same sample rate.
 */
class detector_segment
{
public:
    struct layout {
        int64_t padding; //!< crossings on each side
        bool is_burst;
        int64_t announced_length; //!< of a burst, in samples, if a length tag gave it; else 0
        pmt::pmt_t length_key;    //!< null without packets
        int packet_len;
        int64_t tag_interval;
    };

    //! Stand for an amplitude that is not fixed.
    static constexpr double following = 0;
    static constexpr double rising = -1;

    enum class stage : uint8_t { open, draining, drained };

    //! Crossings of which only the first can need a stream tag or a length tag.
    struct batch {
        int64_t first = 0;
        int64_t count = 0;
        bool all_valid = true;
        bool is_blank = false;        //!< all are NaN, since a seam spoils them
        bool takes_last_tags = false; //!< tags of the input can move no further
        int64_t packet_begun = 0;     //!< the length of a packet that begins here
        std::optional<stream_description> description = std::nullopt;
    };

    //! Takes over the filters of the segment \p before if they fit,
    //! since they are slow to make.
    detector_segment(const dsp::front_end& design, layout chosen, int channels,
                     detector_segment* before);

    stage state() const { return d_stage; }
    const dsp::front_end& design() const { return d_design; }
    int64_t samples() const { return d_samples; }
    int64_t announced_length() const { return d_layout.announced_length; }
    double amplitude() const { return d_amplitude; }

    //! Whether the latest packet, or else the segment, has a crossing to carry its tags.
    bool has_crossings() const { return d_body_end > d_first; }

    //! Whether each sample has a crossing of its own, at the same instant.
    bool is_aligned() const { return place_of(1).fraction == 0; }

    dsp::position place_of(int64_t sample) const { return d_to_crossings.place(sample); }

    //! Samples still to come of the input's packet; 0 between packets.
    int64_t packet_left() const { return std::max<int64_t>(d_input_packet_end - d_samples, 0); }

    void begin_packet(int64_t length);
    void push(const float* samples, int64_t count);
    void finish();

    //! Ends it although the signal goes on. Crossings near the cut,
    //! on both sides, are in doubt.
    void cut();

    batch pull(float* out, int64_t room, double wanted_amplitude);

    //! The next batch will carry a description, for readers that have just joined.
    void describe_again() { d_described.reset(); }

    //! Notes \p count NaN from \p index on,
    //! and says whether they get a `sinecross_missing` tag.
    bool tags_gap(int64_t index, int64_t count);

private:
    int64_t prepare(int64_t count);
    int64_t choose_amplitude(int64_t count, int64_t packet_begun, double wanted);
    void raise_for_packet(int64_t count);
    void solve_rising(float* out, batch& made);
    bool solve(float* out, int64_t count);
    int64_t source_length(int64_t end) const;
    bool is_doubtful() const;
    stream_description describe(int64_t end) const;

    dsp::front_end d_design;
    layout d_layout;
    dsp::rate_ratio d_to_crossings;
    std::vector<dsp::comparator> d_comparators;
    std::vector<float> d_planes;
    packet_cutter d_packets;
    stage d_stage = stage::open;

    int64_t d_samples;
    int64_t d_input_packet_end = 0;

    // In crossings.
    int64_t d_first;    // of the input's latest packet, or else of the segment
    int64_t d_body_end; // of those so far
    int64_t d_next;
    int64_t d_packet_end;
    int64_t d_sound_from = std::numeric_limits<int64_t>::min();
    bool d_is_cut = false;
    int64_t d_gap_end = std::numeric_limits<int64_t>::min();
    int64_t d_gap_tags_paid = d_gap_end; // the crossing by which those so far are earned

    double d_amplitude = 0;
    std::optional<dsp::level_follower> d_level;
    std::optional<stream_description> d_described;
};

} // namespace gr::sinecross
