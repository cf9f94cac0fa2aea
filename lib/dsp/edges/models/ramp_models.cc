// SPDX-License-Identifier: GPL-3.0-or-later
// Carriers made of straight lines, as in pulse-width modulators.
#include "circuits.h"
#include "dsp/edges/input/edge.h"

#include <cmath>

namespace gr::sinecross::dsp
{

namespace
{

struct ramps : reference_model {
    explicit ramps(double amplitude) : amplitude(amplitude) {}

    double peak() const override { return amplitude; }
    bool is_carrier() const override { return true; }
    const char* usual_clock() const override { return "free"; }

    //! Of the ramp, for a peak of 1.
    virtual double steepness(int64_t crossing, double shape) const = 0;

    void evaluate(edge_terms& terms, int64_t first, const operating_point& at) const override
    {
        const std::array slopes{at.peak * steepness(0, at.shape),
                                at.peak * steepness(1, at.shape)};
        const int64_t count = terms.offset.end() - first;
        const auto* offsets = terms.offset.at(first);
        auto* values = terms.value.at(first);
        auto* steepnesses = terms.steepness.at(first);
        for (int64_t k = 0; k < count; k++) {
            steepnesses[k] = slopes[(first + k) & 1];
            values[k] = slopes[(first + k) & 1] * offsets[k];
        }
        std::fill_n(terms.slope.at(first), count, 0);
        std::fill_n(terms.slope_squared.at(first), count, 0);
    }

    double amplitude;
};

//! It rises for 1 + shape half periods, and falls for 1 - shape.
struct triangle final : ramps {
    using ramps::ramps;

    const char* description() const override { return "triangle"; }
    double reach() const override { return widest_offset; }

    double steepness(int64_t crossing, double shape) const override
    {
        return 2 / (shape + (crossing % 2 == 0 ? 1 : -1));
    }

    std::pair<double, double> range(int64_t crossing, double shape) const override
    {
        const double end = 1 / std::abs(steepness(crossing, shape)) + 0.02; // and some delay
        return {-end, end};
    }

    std::optional<shape_prior> prior() const override
    {
        shape_prior known;
        known.sigma = 0.1;
        known.low = -0.45;
        known.high = 0.45;
        known.trend_sigma = 1e-5;
        known.process_noise = 3e-6;
        known.collinear_power = 1;
        return known;
    }

    sensitivity jacobian(int64_t crossing, double offset, double shape) const override
    {
        return {-offset * steepness(crossing, shape) / 2, 0};
    }
};

//! It rises for a whole crossing period. A falling one is its mirror image.
struct sawtooth final : ramps {
    using ramps::ramps;

    const char* description() const override { return "sawtooth"; }
    bool has_resets() const override { return true; }
    double steepness(int64_t, double) const override { return 2; }
};

} // namespace

model_ptr triangle_model(double amplitude) { return std::make_shared<triangle>(amplitude); }
model_ptr sawtooth_model(double amplitude) { return std::make_shared<sawtooth>(amplitude); }

} // namespace gr::sinecross::dsp
