// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "converter_curves.h"

#include <memory>
#include <string>

namespace gr::sinecross::dsp
{

//! A calibration file's content; docs/formats.md specifies it.
struct calibration {
    double crossing_rate;
    converter_curves curves;

    //! \throws std::invalid_argument saying what is wrong with the text.
    static std::shared_ptr<calibration> parse(std::string text);

    //! Null for an empty path. \throws std::invalid_argument naming the file.
    static std::shared_ptr<calibration> load(const std::string& path);

    //! \throws std::invalid_argument if it was made for another rate than \p nominal_rate.
    void require_rate(double nominal_rate) const;
};

} // namespace gr::sinecross::dsp
