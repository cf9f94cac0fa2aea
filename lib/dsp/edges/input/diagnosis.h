// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <string>

namespace gr::sinecross::dsp
{

enum class cause : uint8_t {
    none,
    doubtful,
    counter_width,
    cut_word,
    misread,
    beyond_amplitude,
    out_of_range,
    better_circuit,
    wrong_circuit,
    other_circuit,
    sawtooth,
    no_resets,
    lost_lock,
    lost_time,
    few_edges,
    reference_frequency,
    wrong_unit,
    wrong_rate,
    misfit,
    broken_runs,
    unlearnt,
    no_edges,
    no_reference,
    polarity,
    not_locked,
    text,
    analog_text,
    too_long
};

//! What a cause means for a capture, from the least to the worst.
enum class severity : uint8_t {
    news,     //!< the output's own marks say the same
    note,     //!< something has had to be assumed
    warning,  //!< the result is poorer than it could be
    mismatch, //!< the converter is not the circuit that was named
    fault,    //!< a stretch is lost
    unusable, //!< if it lasts to the end, no edge can be trusted, however many fit
    fatal     //!< it is useless to read on
};

//! What is wrong with a converter's edges.
struct diagnosis {
    dsp::cause cause = dsp::cause::none;
    std::string text;

    explicit operator bool() const { return cause != dsp::cause::none; }
    dsp::severity severity() const;

    //! The text and what to try, which names arguments, or else a command's options.
    std::string with_remedy(bool as_options = false) const;
};

} // namespace gr::sinecross::dsp
