// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "edge_terms.h"

#include <memory>
#include <optional>
#include <string>
#include <utility>

namespace gr::sinecross::dsp
{

//! Crossings over which the trend of a shape parameter is stated.
constexpr double trend_span = 1000;

//! Crossings over which it is extrapolated at most.
constexpr double trend_reach = 4096;

//! A model's state at crossing `anchor`.
struct operating_point {
    double shape = 0;
    double trend = 0;      //!< of the shape, per trend_span crossings
    double peak = 1;       //!< of the reference, in the signal's unit
    double peak_trend = 0; //!< the part of `trend` that the peak follows
    int64_t anchor = 0;
};

//! What is known of a shape parameter before the first edge. Sigmas are standard deviations.
struct shape_prior {
    double mean = 0;
    double sigma = 0;
    double low = 0; //!< the range that acquisition searches
    double high = 0;
    double trend_sigma = 0;
    double process_noise = 0; //!< a standard deviation, per trend_span crossings
    double trend_process_noise = 0;
    int collinear_power = 0; //!< an error of the shape looks like +-signal to this power
};

/*!
 * All that the edge pipeline knows of a circuit.
 *
 * A model has at most one unknown, its shape parameter. Crossing 0 is one in which the
 * reference rises, and an offset counts from the middle of its slope.
 */
class reference_model
{
public:
    //! A column of the Jacobian, at one edge.
    struct sensitivity {
        double shift; //!< the change of the offset that equals a unit change of the shape
        double gain;  //!< the change of the gain around a steady level
    };

    virtual ~reference_model() = default;

    //! For messages, as in "the converter is no ...".
    virtual const char* description() const = 0;

    //! At the start, in the signal's unit.
    virtual double peak() const = 0;

    //! Fills in \p terms from crossing \p first on, from their offsets.
    virtual void evaluate(edge_terms& terms, int64_t first,
                          const operating_point& at) const = 0;

    //! The offsets for which evaluate() holds, at an even or odd \p crossing.
    virtual std::pair<double, double> range(int64_t /*crossing*/, double /*shape*/) const
    {
        return {-reach(), reach()};
    }

    //! Bounds range() for any shape, and is at least a half.
    virtual double reach() const { return 0.5; }

    //! Whether its offsets are those of a crossing stream already.
    virtual bool is_ideal() const { return false; }

    //! Whether only one edge of a period is a crossing, and the other the carrier's reset.
    virtual bool has_resets() const { return false; }

    //! Whether it is a modulator's carrier, for which no edges at 0 % and 100 % are normal.
    virtual bool is_carrier() const { return false; }

    //! The `clock` setting that suits most such circuits.
    virtual const char* usual_clock() const { return "steady"; }

    // The rest concerns the shape parameter.

    virtual std::optional<shape_prior> prior() const { return std::nullopt; }
    virtual sensitivity jacobian(int64_t /*crossing*/, double /*offset*/,
                                 double /*shape*/) const
    {
        return {};
    }

    //! The peak over the height of what drives the circuit.
    virtual double peak_to_swing(double /*shape*/) const { return 0.5; }

    //! The slope at the reference's middle, over that same height. It sets the gain.
    virtual double slope_to_swing(double /*shape*/) const { return 1; }

    //! In crossing periods; 0 if the circuit has none.
    virtual double time_constant(double /*shape*/) const { return 0; }
    virtual double shape_for(double /*time_constant*/) const { return NAN; }

    //! Why no such circuit has this shape, or "".
    virtual std::string implausible(double /*shape*/) const { return ""; }
};

using model_ptr = std::shared_ptr<const reference_model>;

} // namespace gr::sinecross::dsp
