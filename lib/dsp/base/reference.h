// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::sinecross::dsp
{

//! The converter's reference sine and the band that it serves.
struct reference {
    double crossing_rate;
    double amplitude;
    double bandwidth;

    double bt() const { return bandwidth / crossing_rate; }
};

} // namespace gr::sinecross::dsp
