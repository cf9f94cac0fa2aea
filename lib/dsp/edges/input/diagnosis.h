// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>

namespace gr::sinecross::dsp
{

//! What is wrong with a converter's edges.
struct diagnosis {
    std::string cause; //!< a fixed word, or "" if nothing is wrong
    std::string text;

    explicit operator bool() const { return !cause.empty(); }

    //! The text and what to try, which names arguments, or else a command's options.
    std::string with_remedy(bool as_options = false) const;
};

} // namespace gr::sinecross::dsp
