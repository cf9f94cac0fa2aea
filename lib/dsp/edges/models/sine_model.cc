// SPDX-License-Identifier: GPL-3.0-or-later
#include "circuits.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/edges/models/sine_model.cc"
#include <hwy/foreach_target.h>

#include "trace-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::sinecross::dsp::HWY_NAMESPACE
{

void trace_sine(edge_terms& terms, int64_t first, double peak)
{
    trace(terms, first, [peak](int64_t, V offset, V& value, V& steepness) HWY_ATTR {
        value = hn::Sin(D(), offset * all(M_PI)) * all(peak);
        steepness = hn::Cos(D(), offset * all(M_PI)) * all(M_PI * peak);
    });
}

} // namespace gr::sinecross::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sinecross::dsp
{

namespace
{

HWY_EXPORT(trace_sine);

//! An instant comparator against a pure sine.
struct sine final : reference_model {
    explicit sine(double amplitude) : amplitude(amplitude) {}

    const char* description() const override { return "sine"; }
    double peak() const override { return amplitude; }
    bool is_ideal() const override { return true; }

    void evaluate(edge_terms& terms, int64_t first, const operating_point& at) const override
    {
        HWY_DYNAMIC_DISPATCH(trace_sine)(terms, first, at.peak);
    }

    double amplitude;
};

} // namespace

model_ptr sine_model(double amplitude) { return std::make_shared<sine>(amplitude); }

} // namespace gr::sinecross::dsp
#endif
