// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>

namespace gr::sinecross::dsp
{

//! What is wrong with a converter's edges. Whoever shows it words the remedy, by its cause.
struct diagnosis {
    std::string cause; //!< a fixed word, or "" if nothing is wrong
    std::string text;

    explicit operator bool() const { return !cause.empty(); }
};

} // namespace gr::sinecross::dsp
