// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gap_window.h"

namespace gr::sinecross::dsp
{

//! The longest run whose end the guess looks for. It reads one item more.
constexpr int guessed_run = 20;

//! Of a run's first and last peak: 1 or -1, or 0 for a dropout.
struct rails {
    int first = 0;
    int last = 0;
};

/*!
 * Guesses whether a run of \p length unexplained gaps,
 * from crossing \p index on, is an overload.
 *
 * It is, only if the signal around it is large enough, and moves fast enough, to reach the
 * reference's peak. A \p length above guessed_run stands for a run with no end in sight.
 */
template <class F>
rails guess_rails(const gap_window<F>& window, int64_t index, int length);

} // namespace gr::sinecross::dsp
