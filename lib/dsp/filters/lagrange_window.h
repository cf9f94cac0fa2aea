// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::sinecross::dsp
{

//! Eq. (30), scaled to w(0) = 1.
long double window_weight(long double t, long double reach, long double bt);

//! Eq. (33) in a form with no 0/0, scaled to gamma(0) = 1.
long double gamma_weight(long double t, int half_width, long double bt);

} // namespace gr::sinecross::dsp
