// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "reference_model.h"

#include <cmath>

namespace gr::sinecross::dsp
{

/*!
 * The signal's value at an edge: a reference model in its present state, plus corrections.
 *
 * The corrections are polynomials in the signal and its slope, relative to scale(). They stand
 * for the comparator's hysteresis and delay, and for whatever else the model leaves out.
 */
class edge_model
{
public:
    //! The signal to one power times its slope to another; if it alternates, times +-1 too.
    struct monomial {
        bool alternates;
        int value_power;
        int slope_power;
    };

    //! None is a plain offset, gain or delay, which the guard band could not show.
    static constexpr std::array<monomial, 17> corrections{{{true, 0, 0},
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

    //! Indices into the state. The corrections' weights start at `hysteresis`.
    enum index : uint8_t {
        shape,
        trend,
        hysteresis,
        first_cubic = hysteresis + 3,
        first_common = hysteresis + 10, //!< to rising and falling edges
        count = hysteresis + corrections.size()
    };
    using state_vector = std::array<double, count>;

    //! Coefficients: [alternates][slope power][value power].
    using polynomials = std::array<std::array<std::array<double, 6>, 3>, 2>;

    explicit edge_model(model_ptr reference);

    const reference_model& reference() const { return *d_reference; }
    const model_ptr& shared_reference() const { return d_reference; }
    const std::optional<shape_prior>& prior() const { return d_prior; }
    bool has_shape() const { return d_prior.has_value(); }

    bool covers(int64_t crossing, double offset) const
    {
        return offset >= d_ranges[crossing & 1].first &&
               offset <= d_ranges[crossing & 1].second;
    }

    //! Offsets between these are covered at every crossing, and are nearest to their own.
    std::pair<double, double> surely_covered() const;

    double scale() const { return d_scale; }
    double peak() const { return d_point.peak; }
    const state_vector& state() const { return d_state; }

    //! The crossing at which the state holds.
    int64_t anchor() const { return d_point.anchor; }
    void renumber(int64_t shift) { d_point.anchor += shift; }
    void set(const state_vector& state, int64_t anchor);

    //! Makes the present peak the scale. Otherwise the scale is a fixed share of the swing.
    void rescale();

    //! Extrapolates the state to \p crossing.
    void advance(int64_t crossing);

    //! The gain is unobservable, so it is set apart from the state.
    void set_peak(double peak, double peak_trend);

    //! From \p crossing on, the carrier falls where the reference model rises.
    void mirror_from(int64_t crossing)
    {
        d_mirrored_from = std::min(d_mirrored_from, crossing);
    }

    //! Appends consecutive edges to \p terms.
    void extend(edge_terms& terms, const double* offsets, int64_t edges) const;

private:
    model_ptr d_reference;
    std::optional<shape_prior> d_prior;
    state_vector d_state{};
    operating_point d_point;
    double d_scale_to_swing = 1;
    int64_t d_mirrored_from = std::numeric_limits<int64_t>::max();

    // Derived from those.
    double d_scale = 1;
    std::array<std::pair<double, double>, 2> d_ranges;
    polynomials d_powers{};
    bool d_corrected = false;
    bool d_uses_slope = false;
};

} // namespace gr::sinecross::dsp
