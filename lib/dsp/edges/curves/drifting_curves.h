// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "converter_curves.h"
#include "edge_terms.h"

#include <cmath>

namespace gr::sinecross::dsp
{

/*!
 * A converter's curves as they are just now: a sine's, a calibration's or an RC's, and
 * corrections to them.
 *
 * The corrections are polynomials in the signal and its slope, so they know of no circuit. Each
 * is a share of scale(). Crossing 0 is one in which the reference rises.
 */
class drifting_curves
{
public:
    //! The signal to one power times its slope to another; if it alternates, times +-1 too.
    struct shape {
        bool alternates;
        int value_power;
        int slope_power;
    };

    //! No shape is a plain offset, gain or delay, which no test could see.
    static constexpr std::array<shape, 17> shapes{{{true, 0, 0},
                                                   {true, 1, 0},
                                                   {true, 2, 0},
                                                   {true, 3, 0},
                                                   {true, 4, 0},
                                                   {true, 5, 0},
                                                   {true, 0, 1},
                                                   {true, 1, 1},
                                                   {true, 2, 1},
                                                   {true, 0, 2},
                                                   {false, 2, 0},
                                                   {false, 1, 1},
                                                   {false, 0, 2},
                                                   {false, 3, 0},
                                                   {false, 4, 0},
                                                   {false, 5, 0},
                                                   {false, 2, 1}}};

    //! Places among the parameters. The shapes' weights start at `hysteresis`.
    enum place : uint8_t {
        log_tau, //!< of an RC, in half periods
        trend,   //!< of log_tau, in trend_span crossings
        hysteresis,
        like_tau = hysteresis + 2, //!< the shape by which a wrong time constant shows
        first_shared = hysteresis + 10,
        count = hysteresis + shapes.size()
    };
    static constexpr double trend_span = 1000;
    static constexpr double trend_reach = 4096; // beyond, a trend is no more than a guess
    using values = std::array<double, count>;

    //! An instant comparator against a sine of amplitude 1.
    drifting_curves() = default;
    explicit drifting_curves(const converter_curves& fixed);
    static drifting_curves of_rc(double peak);

    bool is_rc() const { return d_decay > 0; }
    bool is_ideal() const { return !is_rc() && !d_fixed; }
    bool covers(int64_t crossing, double offset) const;

    //! The largest offset covered, and at least a half.
    double reach() const;

    //! Offsets between these are covered at every crossing, and are nearest to their own.
    std::pair<double, double> surely_covered() const;
    double scale() const { return d_scale; }

    const values& parameters() const { return d_parameters; }

    //! They hold at crossing \p anchor.
    void set(const values& parameters, int64_t anchor);
    void renumber(int64_t shift) { d_anchor += shift; }
    int64_t anchor() const { return d_anchor; }

    //! Makes an RC's peak the scale.
    void rescale();

    //! Goes on to \p crossing along the trends.
    void advance(int64_t crossing);

    //! An RC's peak over its swing.
    static double peak_share(double log_tau) { return std::tanh(0.5 / std::exp(log_tau)) / 2; }

    //! An RC's gain is no matter of its shape. With \p trend, it moves as log_tau's would have
    //! it.
    void set_peak(double peak, double trend);
    double peak() const { return d_peak; }

    //! Adds consecutive edges to \p terms.
    void extend(edge_terms& terms, const double* offsets, int64_t count) const;

    //! How an RC's value grows with log_tau, as a shift of the offset.
    double shift_by_tau(double offset) const { return 0.5 - d_start - offset; }
    double decay() const { return d_decay; }

    //! Polynomials in the signal: [alternates][slope power][value power].
    using polynomials = std::array<std::array<std::array<double, 6>, 3>, 2>;

private:
    const converter_curves* d_fixed = nullptr;
    double d_scale = 1;
    values d_parameters{};
    int64_t d_anchor = 0;
    double d_peak = 1;
    double d_scale_share = 1; // of an RC's swing, so that corrections keep their volts
    double d_peak_trend = 0;

    // What follows from the parameters.
    bool d_corrected = false;
    bool d_moves = false; // the signal's slope plays a part
    polynomials d_powers{};
    double d_decay = 0; // per half period
    double d_start = 0; // the share of the swing that is to go as the pin switches
};

} // namespace gr::sinecross::dsp
