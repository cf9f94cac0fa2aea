// SPDX-License-Identifier: GPL-3.0-or-later
#include "circuits.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/edges/models/calibrated_model.cc"
#include <hwy/foreach_target.h>

#include "trace-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::sinecross::dsp::HWY_NAMESPACE
{

void trace_splines(edge_terms& terms, int64_t first, const converter_curves& curves)
{
    const hn::CappedTag<double, 4> four;
    constexpr int64_t batch = 64;
    HWY_ALIGN double points[4 * batch];
    for (; first < terms.offset.end(); first += batch) {
        const double* offsets = terms.offset.at(first);
        const int64_t count = std::min(batch, terms.offset.end() - first);
        for (int64_t k = 0; k < count; k++) {
            const auto [piece, u] =
                curves[(first + k) & 1].piece_at(std::abs(offsets[k]) < 2 ? offsets[k] : 0);
            for (size_t i = 0; i < 4; i += hn::Lanes(four)) {
                auto sum = hn::Load(four, &piece->powers[3][i]);
                for (int power = 2; power >= 0; power--) {
                    sum = hn::MulAdd(sum, hn::Set(four, u),
                                     hn::Load(four, &piece->powers[power][i]));
                }
                hn::Store(sum, four, &points[4 * k + i]);
            }
        }
        for (int64_t k = 0; k < count; k += static_cast<int64_t>(hn::Lanes(D()))) {
            V value, slope, slope_squared, steepness;
            hn::LoadInterleaved4(D(), &points[4 * k], value, slope, slope_squared, steepness);
            const auto present = hn::Abs(hn::LoadU(D(), offsets + k)) < all(2);
            hn::StoreU(hn::IfThenElse(present, value, all(NAN)), D(),
                       terms.value.at(first + k));
            hn::StoreU(slope, D(), terms.slope.at(first + k));
            hn::StoreU(slope_squared, D(), terms.slope_squared.at(first + k));
            hn::StoreU(steepness, D(), terms.steepness.at(first + k));
        }
    }
}

} // namespace gr::sinecross::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sinecross::dsp
{

namespace
{

HWY_EXPORT(trace_splines);

struct calibrated final : reference_model {
    explicit calibrated(converter_curves trained) : curves(std::move(trained)) {}

    const char* description() const override { return "converter like the calibrated one"; }

    double peak() const override
    {
        double largest = 1e-300;
        for (const edge_curves& each : curves) {
            for (const double end : {std::max(each.low, -0.5), std::min(each.high, 0.5)}) {
                largest = std::max(largest, std::abs(each.value_at(end)));
            }
        }
        return largest;
    }

    void evaluate(edge_terms& terms, int64_t first, const operating_point&) const override
    {
        HWY_DYNAMIC_DISPATCH(trace_splines)(terms, first, curves);
        terms.slope_end = terms.offset.end();
    }

    std::pair<double, double> range(int64_t crossing, double) const override
    {
        return {curves[crossing & 1].low, curves[crossing & 1].high};
    }

    double reach() const override
    {
        const auto& [falling, rising] = curves;
        return std::max({0.5, -falling.low, -rising.low, falling.high, rising.high});
    }

    converter_curves curves;
};

} // namespace

model_ptr calibrated_model(converter_curves curves)
{
    return std::make_shared<calibrated>(std::move(curves));
}

} // namespace gr::sinecross::dsp
#endif
