// SPDX-License-Identifier: GPL-3.0-or-later
#include "ordinary_run.h"

#include "dsp/base/sample_queue.h"

#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/edges/clock/ordinary_run.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::sinecross::dsp::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

//! The fields of a single edge's cluster, except its time, packed into one word.
HWY_INLINE int64_t lone_word(bool rising)
{
    const cluster lone{0, 0, 1, rising, cluster::kind::crossing};
    std::array<int64_t, 2> words{};
    static_assert(sizeof(words) == sizeof(lone));
    std::memcpy(words.data(), &lone, sizeof(lone));
    return words[1];
}

//! Its arithmetic is that of phase_curve::position(), bit for bit.
int64_t measure_run(const cluster* clusters, int64_t count, const edge_timing& timing,
                    const phase_curve& curve, int64_t first, std::pair<double, double> within,
                    double* HWY_RESTRICT offsets)
{
    const hn::CappedTag<double, max_lanes / 2> d;
    const hn::RebindToSigned<decltype(d)> di;
    const auto all = [d](double number) HWY_ATTR { return hn::Set(d, number); };
    const auto anchor = hn::Set(di, static_cast<int64_t>(curve.anchor));
    const auto lateness = all(timing.skew / 2);
    const std::array powers = curve.powers;
    const bool has_levels = timing.has_levels;
    auto crossing = hn::Iota(d, 0) + all(static_cast<double>(first));
    auto parity = hn::Iota(di, 0) + hn::Set(di, first);
    for (int64_t k = 0; k < count; k += static_cast<int64_t>(hn::Lanes(d))) {
        hn::Vec<decltype(di)> time, word;
        hn::LoadInterleaved2(di, reinterpret_cast<const int64_t*>(clusters + k), time, word);
        const auto rises = hn::RebindMask(d, word == hn::Set(di, lone_word(true)));
        const auto falls = hn::RebindMask(d, word == hn::Set(di, lone_word(false)));
        const auto odd = hn::RebindMask(d, hn::TestBit(parity, hn::Set(di, 1)));
        const auto lone = has_levels ? hn::Or(hn::And(odd, rises), hn::AndNot(odd, falls))
                                     : hn::Or(rises, falls);

        const auto ticks = hn::ConvertTo(d, time - anchor) +
                           hn::IfThenElse(rises, hn::Neg(lateness), lateness);
        auto position = all(powers[3]);
        for (int power = 2; power >= 0; power--) {
            position = all(powers[power]) + ticks * position;
        }
        const auto offset = position - crossing;
        crossing = crossing + all(static_cast<double>(hn::Lanes(d)));
        parity = parity + hn::Set(di, hn::Lanes(d) % 2);
        hn::StoreU(offset, d, offsets + k);
        const auto fits =
            hn::And(lone, hn::And(offset > all(within.first), offset < all(within.second)));
        if (!hn::AllTrue(d, fits)) {
            return std::min<int64_t>(k + hn::FindFirstTrue(d, hn::Not(fits)), count);
        }
    }
    return count;
}

} // namespace gr::sinecross::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sinecross::dsp
{

HWY_EXPORT(measure_run);

int64_t ordinary_run(const cluster* clusters, int64_t count, const edge_timing& timing,
                     const phase_curve& curve, int64_t first, std::pair<double, double> within,
                     double* offsets)
{
    return HWY_DYNAMIC_DISPATCH(measure_run)(clusters, count, timing, curve, first, within,
                                             offsets);
}

} // namespace gr::sinecross::dsp
#endif
