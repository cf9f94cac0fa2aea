// SPDX-License-Identifier: GPL-3.0-or-later
#include "instant_list.h"

#include "dsp/base/sample_queue.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/rebuild/instant_list.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::sinecross::dsp::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

void split_instants(position first, position step, int64_t count, int32_t* centres,
                    float* shifts)
{
    using D = hn::CappedTag<uint64_t, max_lanes>;
    constexpr int64_t lanes = hn::MaxLanes(D());
    const D d;
    const hn::Rebind<int32_t, D> narrow;
    const hn::Rebind<float, D> real;
    const auto low_half = [&](hn::Vec<D> wide) HWY_ATTR {
        return hn::BitCast(narrow, hn::TruncateTo(hn::Rebind<uint32_t, D>(), wide));
    };

    HWY_ALIGN uint64_t wholes[lanes];
    HWY_ALIGN uint64_t fractions[lanes];
    for (int64_t lane = 0; lane < lanes; lane++) {
        const position instant = stepped(first, step, lane);
        wholes[lane] = instant.whole;
        fractions[lane] = instant.fraction;
    }
    auto whole = hn::Load(d, wholes);
    auto fraction = hn::Load(d, fractions);
    const position stride = stepped({0, 0}, step, lanes);
    const auto whole_stride = hn::Set(d, stride.whole);
    const auto fraction_stride = hn::Set(d, stride.fraction);

    for (int64_t i = 0; i < count; i += lanes) {
        hn::StoreU(low_half(whole + hn::ShiftRight<63>(fraction)), narrow, centres + i);
        // Read as signed, the fraction is u.
        const auto shift = hn::ConvertTo(real, low_half(hn::ShiftRight<32>(fraction)));
        hn::StoreU(shift * hn::Set(real, 0x1p-32F), real, shifts + i);
        fraction = fraction + fraction_stride;
        const auto minus_carry = hn::VecFromMask(d, fraction < fraction_stride);
        whole = whole + whole_stride - minus_carry;
    }
}

} // namespace gr::sinecross::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sinecross::dsp
{

HWY_EXPORT(split_instants);

void list_instants(position first, position step, int64_t count, int64_t origin,
                   int32_t* centres, float* shifts)
{
    first.whole -= origin;
    HWY_DYNAMIC_DISPATCH(split_instants)(first, step, count, centres, shifts);
}

} // namespace gr::sinecross::dsp
#endif
