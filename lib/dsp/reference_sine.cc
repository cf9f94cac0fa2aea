// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference_sine.h"

#include "chebyshev.h"
#include "flush_denormals.h"
#include "sample_queue.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/reference_sine.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::sinecross::dsp::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

bool sine_values(const float* offsets, int64_t count, const float* alternating, float* values)
{
    const hn::CappedTag<float, max_lanes> d;
    const int64_t lanes = hn::Lanes(d);
    const std::array<float, 5> sine = sine_polynomial();
    bool all_usable = true;
    for (int64_t i = 0; i < count; i += lanes) {
        const auto offset = hn::LoadU(d, offsets + i);
        const auto square = offset * offset;
        auto sum = hn::Set(d, sine[4]);
        for (int term = 3; term >= 0; term--) {
            sum = hn::MulAdd(sum, square, hn::Set(d, sine[term]));
        }
        auto value = sum * offset * hn::LoadU(d, alternating + (i & 1));
        const auto usable = hn::Abs(offset) <= hn::Set(d, max_usable_offset);
        if (HWY_UNLIKELY(!hn::AllTrue(d, usable))) {
            value = hn::IfThenElse(usable, value, hn::Set(d, NAN));
            const auto present = hn::FirstN(d, std::min(lanes, count - i));
            all_usable = all_usable && hn::AllFalse(d, hn::AndNot(usable, present));
        }
        hn::StoreU(value, d, values + i);
    }
    return all_usable;
}

} // namespace gr::sinecross::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sinecross::dsp
{

HWY_EXPORT(sine_values);

const std::array<float, 5>& sine_polynomial()
{
    static const std::array<float, 5> odd_powers = [] {
        const auto powers =
            chebyshev_series([](long double x) { return std::sin(pi * x); }, 16).powers(9);
        std::array<float, 5> odd{};
        for (size_t term = 0; term < odd.size(); term++) {
            odd[term] = static_cast<float>(powers[2 * term + 1]);
        }
        return odd;
    }();
    return odd_powers;
}

bool crossing_values(const float* offsets, int64_t count, int64_t first_index, float amplitude,
                     float* values)
{
    std::array<float, max_lanes + 1> alternating{};
    for (int64_t i = 0; i <= max_lanes; i++) {
        alternating[i] = (first_index + i) % 2 == 0 ? amplitude : -amplitude;
    }
    const flush_denormals guard;
    return HWY_DYNAMIC_DISPATCH(sine_values)(offsets, count, alternating.data(), values);
}

} // namespace gr::sinecross::dsp
#endif
