// SPDX-License-Identifier: GPL-3.0-or-later
#include "instant_list.h"

#include "dsp/base/sample_queue.h"

#include <array>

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
    using D = hn::CappedTag<uint32_t, max_lanes>;
    constexpr int64_t lanes = hn::MaxLanes(D());
    const D d;
    const hn::RebindToSigned<D> di;
    const hn::RebindToFloat<D> real;
    const auto words_of = [](position instant) {
        return std::array{static_cast<uint32_t>(instant.whole),
                          static_cast<uint32_t>(instant.fraction >> 32),
                          static_cast<uint32_t>(instant.fraction)};
    };

    HWY_ALIGN uint32_t starts[3][lanes];
    for (int64_t lane = 0; lane < lanes; lane++) {
        const auto words = words_of(stepped(first, step, lane));
        for (int word = 0; word < 3; word++) {
            starts[word][lane] = words[word];
        }
    }
    auto whole = hn::Load(d, starts[0]);
    auto high = hn::Load(d, starts[1]);
    auto low = hn::Load(d, starts[2]);
    const auto stride = words_of(stepped({0, 0}, step, lanes));

    for (int64_t i = 0; i < count; i += lanes) {
        hn::StoreU(hn::BitCast(di, whole + hn::ShiftRight<31>(high)), di, centres + i);
        // Read as signed, the fraction is u.
        hn::StoreU(hn::ConvertTo(real, hn::BitCast(di, high)) * hn::Set(real, 0x1p-32F), real,
                   shifts + i);
        low = low + hn::Set(d, stride[2]);
        const auto partial = high + hn::Set(d, stride[1]);
        high = partial - hn::VecFromMask(d, low < hn::Set(d, stride[2]));
        const auto carry = hn::Or(partial < hn::Set(d, stride[1]), high < partial);
        whole = whole + hn::Set(d, stride[0]) - hn::VecFromMask(d, carry);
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
