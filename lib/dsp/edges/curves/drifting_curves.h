// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "converter_curves.h"

namespace gr::sinecross::dsp
{

//! At an edge, the signal is value + slope s' + slope_squared s'^2.
struct edge_terms {
    double value;
    double slope;
    double slope_squared;
};

/*!
 * A converter's curves as they are just now: fixed ones or an RC's, and corrections to them.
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
    using values = std::array<double, count>;

    explicit drifting_curves(const converter_curves& fixed = converter_curves::ideal());

    //! With a \p swing of 0, the reference peaks at \p amplitude whatever its time constant.
    static drifting_curves of_rc(double amplitude, double swing);

    bool is_rc() const { return d_fixed == nullptr; }
    bool is_ideal() const { return d_fixed == &converter_curves::ideal(); }
    bool covers(int64_t crossing, double offset) const;
    double reach() const;

    //! Offsets between these are covered at every crossing, and are nearest to their own.
    std::pair<double, double> surely_covered() const;
    double scale() const { return d_scale; }

    const values& parameters() const { return d_parameters; }

    //! They hold at crossing \p anchor.
    void set(const values& parameters, int64_t anchor);
    void renumber(int64_t shift) { d_anchor += shift; }
    int64_t anchor() const { return d_anchor; }

    //! How far the trend has taken log_tau by \p crossing.
    double warming(int64_t crossing) const
    {
        // Across a long gap, a trend is no more than a guess.
        return d_parameters[trend] / trend_span *
               static_cast<double>(std::clamp<int64_t>(crossing - d_anchor, -4096, 4096));
    }

    //! Makes scale() an RC's present peak.
    void rescale();

    //! From now on an RC's swing stays as it is.
    void hold_swing() { d_peak = 0; }

    //! The signal at an edge were it steady, and by how much that grows with the offset.
    spline::point steady(int64_t crossing, double offset) const;

    //! Of consecutive crossings. A NaN offset gives a NaN value.
    void find_terms(const double* offsets, int64_t first, int64_t size,
                    edge_terms* terms) const;

    //! How an RC's value, and the logarithm of its slope, grow with log_tau.
    spline::point by_tau(int64_t crossing, double offset) const;

private:
    spline::point uncorrected(int64_t crossing, double offset) const;
    double to_go(double offset) const;

    const converter_curves* d_fixed;
    double d_scale;
    values d_parameters{};
    int64_t d_anchor = 0;

    // What follows from the parameters.
    bool d_corrected = false;
    std::array<std::array<std::array<double, 6>, 3>, 2>
        d_powers{};    // [odd][slope power][value power]
    double d_peak = 0; // that an RC's swing is chosen for; 0 if the swing is fixed
    double d_swing = 0;
    double d_decay = 0; // per half period
    double d_start = 0; // the share of the swing that is to go as the pin switches
};

} // namespace gr::sinecross::dsp
