// SPDX-License-Identifier: GPL-3.0-or-later
// A square wave through one RC. The shape parameter is log(tau), with tau in half periods.
//
// A time x after the pin has gone high, the reference is
// swing (1/2 - exp(-x / tau) / (1 + exp(-1 / tau))).
#include "circuits.h"
#include "dsp/base/checks.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/edges/models/rc_model.cc"
#include <hwy/foreach_target.h>

#include "trace-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::sinecross::dsp::HWY_NAMESPACE
{

void trace_rc(edge_terms& terms, int64_t first, const operating_point& at)
{
    const double decay = std::exp(-at.shape);
    const double start = 1 / (1 + std::exp(-decay));
    const double swing = at.peak / (start - 0.5);
    // The trends enter to first order, as growth in each crossing.
    const double warming = at.trend / trend_span;
    const double widening =
        decay * start * (1 - start) / (start - 0.5) * (at.trend - at.peak_trend) / trend_span;
    const int64_t anchor = at.anchor;
    trace(terms, first, [=](int64_t k, V offset, V& value, V& steepness) HWY_ATTR {
        const V reach = all(trend_reach);
        const V since = hn::Clamp(hn::Iota(D(), k - anchor), hn::Neg(reach), reach);
        const V warmed = since * all(warming * decay) * (offset + all(start - 0.5));
        const V to_go =
            hn::Exp(D(), (offset + all(0.5)) * all(-decay)) * all(start) * (all(1) + warmed);
        const V height = all(swing) + since * all(swing * widening);
        value = height * (all(0.5) - to_go);
        steepness = height * to_go * all(decay);
    });
}

} // namespace gr::sinecross::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sinecross::dsp
{

namespace
{

HWY_EXPORT(trace_rc);

// Outside these, an RC cannot be told from a square wave or a triangle.
constexpr double least_tau = 0.15;
constexpr double most_tau = 40;
constexpr double usual_tau = 1.2;

struct rc final : reference_model {
    explicit rc(double amplitude) : amplitude(amplitude) {}

    const char* description() const override { return "square wave through one RC"; }
    double peak() const override { return amplitude; }

    //! A comparator's delay can carry an edge past the pin's switching.
    double reach() const override { return 0.55; }

    void evaluate(edge_terms& terms, int64_t first, const operating_point& at) const override
    {
        HWY_DYNAMIC_DISPATCH(trace_rc)(terms, first, at);
    }

    std::optional<shape_prior> prior() const override
    {
        shape_prior known;
        known.mean = std::log(usual_tau);
        known.sigma = 1;
        known.low = std::log(least_tau);
        known.high = std::log(most_tau);
        known.trend_sigma = 2e-3; // a part that warms by 5 % in 30,000 crossings
        known.process_noise = 3e-6;
        known.trend_process_noise = 1e-5;
        known.collinear_power = 2;
        return known;
    }

    sensitivity jacobian(int64_t, double offset, double shape) const override
    {
        // Cached, since each edge of a window asks for the same shape.
        thread_local std::array<double, 3> cached{NAN};
        auto& [cached_shape, decay, start] = cached;
        if (std::exchange(cached_shape, shape) != shape) {
            decay = std::exp(-shape);
            start = 1 / (1 + std::exp(-decay));
        }
        const double shift = 0.5 - start - offset;
        return {shift, -1 - shift * decay};
    }

    double slope_to_swing(double shape) const override { return 0.5 / std::exp(shape); }

    double peak_to_swing(double shape) const override
    {
        return std::tanh(0.5 / std::exp(shape)) / 2;
    }

    double time_constant(double shape) const override { return std::exp(shape); }
    double shape_for(double tau) const override { return std::log(tau); }

    std::string implausible(double shape) const override
    {
        const double tau = std::exp(shape);
        return tau > most_tau / 4 || tau < 1.2 * least_tau
                   ? "its time constant would be " + number_text(tau, 2) + " half periods"
                   : "";
    }

    double amplitude;
};

} // namespace

model_ptr rc_model(double amplitude) { return std::make_shared<rc>(amplitude); }

} // namespace gr::sinecross::dsp
#endif
