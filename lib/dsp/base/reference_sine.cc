// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference_sine.h"

#include "chebyshev.h"
#include "flush_denormals.h"
#include "sample_queue.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/base/reference_sine.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::sinecross::dsp::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

template <class F, size_t terms>
bool sine_values(const F* offsets, int64_t count, const F* alternating,
                 std::array<F, terms> sine, F limit, F* values)
{
    const hn::CappedTag<F, max_lanes> d;
    const int64_t lanes = hn::Lanes(d);
    bool all_usable = true;
    for (int64_t i = 0; i < count; i += lanes) {
        const auto offset = hn::LoadU(d, offsets + i);
        const auto square = offset * offset;
        auto sum = hn::Set(d, sine.back());
        for (int term = terms - 2; term >= 0; term--) {
            sum = hn::MulAdd(sum, square, hn::Set(d, sine[term]));
        }
        auto value = sum * offset * hn::LoadU(d, alternating + (i & 1));
        const auto usable = hn::Abs(offset) <= hn::Set(d, limit);
        if (HWY_UNLIKELY(!hn::AllTrue(d, usable))) {
            value = hn::IfThenElse(usable, value, hn::Set(d, NAN));
            const auto present = hn::FirstN(d, std::min(lanes, count - i));
            all_usable = all_usable && hn::AllFalse(d, hn::AndNot(usable, present));
        }
        hn::StoreU(value, d, values + i);
    }
    return all_usable;
}

bool float_values(const float* offsets, int64_t count, const float* alternating, float* values)
{
    return sine_values(offsets, count, alternating, sine_polynomial(), max_usable_offset,
                       values);
}

bool double_values(const double* offsets, int64_t count, const double* alternating,
                   double* values)
{
    static const auto taylor = [] {
        std::array<double, 11> odd_powers{};
        long double term = pi;
        for (size_t k = 0; k < odd_powers.size(); k++) {
            odd_powers[k] = static_cast<double>(term);
            term *= -pi * pi / static_cast<long double>((2 * k + 2) * (2 * k + 3));
        }
        return odd_powers;
    }();
    return sine_values(offsets, count, alternating, taylor, std::nextafter(0.5, 0.0), values);
}

} // namespace gr::sinecross::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sinecross::dsp
{

HWY_EXPORT(float_values);
HWY_EXPORT(double_values);

namespace
{

template <class F>
std::array<F, max_lanes + 1> alternating(int64_t first_index, F amplitude)
{
    std::array<F, max_lanes + 1> peaks{};
    for (int64_t i = 0; i <= max_lanes; i++) {
        peaks[i] = (first_index + i) % 2 == 0 ? amplitude : -amplitude;
    }
    return peaks;
}

} // namespace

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
    const flush_denormals guard;
    const auto peaks = alternating(first_index, amplitude);
    return HWY_DYNAMIC_DISPATCH(float_values)(offsets, count, peaks.data(), values);
}

bool crossing_values(const double* offsets, int64_t count, int64_t first_index,
                     double amplitude, double* values)
{
    const auto peaks = alternating(first_index, amplitude);
    return HWY_DYNAMIC_DISPATCH(double_values)(offsets, count, peaks.data(), values);
}

} // namespace gr::sinecross::dsp
#endif
