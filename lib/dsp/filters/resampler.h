// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/base/rate_ratio.h"
#include "dsp/base/sample_queue.h"
#include "windowed_sinc.h"

#include <hwy/aligned_allocator.h>

#include <memory>

namespace gr::sinecross::dsp
{

//! The filter cut into arms, each a cubic in the position between two input samples.
struct polyphase_bank {
    int64_t taps;
    int64_t row_length; //!< taps, rounded up to whole vectors
    int arms;           //!< 0 for a whole step, which needs one plain row
    hwy::AlignedFreeUniquePtr<float[]> rows;
};

//! Filters a stream and samples the result at any rate. Output j lies at input j * step.
class resampler
{
public:
    resampler(const windowed_sinc& filter, const rate_ratio& step);

    void restart(int64_t first_output) { d_clock.restart(first_output); }

    //! The first input sample that the next output needs.
    int64_t first_input() const { return d_clock.now().whole - d_bank->taps / 2 + 1; }

    //! Extends \p out towards index \p until, as far as \p in allows, and drops used input.
    void run(sample_queue<float>& in, sample_queue<float>& out, int64_t until);

private:
    std::shared_ptr<const polyphase_bank> d_bank;
    instant_clock d_clock;
};

} // namespace gr::sinecross::dsp
