// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "crossing_kernel.h"
#include "dsp/base/rate_ratio.h"
#include "dsp/base/reference.h"

#include <optional>
#include <vector>

namespace gr::sinecross::dsp
{

/*!
 * Turns an unbroken run of crossings at one rate into uniform samples, by eq. (29).
 *
 * Pull until nothing comes before each push: that bounds the memory, and makes the output
 * independent of how the input is cut.
 */
class uniform_sampler
{
public:
    struct settings {
        int channels; //!< 1, or 2 interleaved
        double output_rate;
        int half_width; //!< 0 follows the band
        bool repair;
        dsp::formula formula = formula::lagrange;
    };

    //! Outputs that are all reliable or all not.
    struct batch {
        int64_t count;
        bool unreliable;
    };

    uniform_sampler(const settings& chosen, const reference& sine);

    //! Forgets all crossings. Output starts at \p least_output, but no sooner than one crossing
    //! before the first.
    void restart(int64_t first_index, bool damaged_start, int64_t least_output);

    void set_half_width(int half_width);

    //! Changes amplitude and bandwidth for what is pushed next. The rate must stay.
    void set_reference(const reference& sine);

    //! Returns how many of the items lack a crossing.
    int64_t push(const float* offsets, int64_t count);

    //! Outputs that draw on the next \p count items are unreliable.
    void mark_doubtful(int64_t count);

    //! Stands in for items that never came, to keep time.
    void push_lost(int64_t count);

    //! No more input comes; pull() runs on to output_end().
    void finish(bool damaged_end);

    batch pull(float* out, int64_t room);

    int64_t next_input() const { return d_next_input; }
    int64_t next_output() const { return d_clock.index(); }

    //! One past the last output that lies before the end of the input so far.
    int64_t output_end() const { return d_output_end; }

    bool finished() const { return d_finished; }

private:
    void forget_used();
    void received(int64_t count);
    void rebuild_ahead();
    void renew_kernel();

    settings d_settings;
    reference d_sine;
    rate_ratio d_to_output;
    instant_clock d_clock;
    crossing_kernel<float> d_kernel;
    std::vector<crossing_track<float>> d_tracks;
    index_spans d_doubtful;
    int64_t d_next_input = 0;
    int64_t d_output_end = 0;
    bool d_finished = false;

    // Outputs are rebuilt a batch at a time, however often their reliability changes.
    index_span d_batch{};
    int64_t d_origin = 0; // of the centres
    std::vector<int32_t> d_centres;
    std::vector<float> d_shifts;
    std::vector<float> d_planes;
};

} // namespace gr::sinecross::dsp
