// SPDX-License-Identifier: GPL-3.0-or-later
// For models that evaluate in vectors. Highway includes it once for each instruction set.
#if defined(SINECROSS_TRACE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SINECROSS_TRACE_INL_H
#undef SINECROSS_TRACE_INL_H
#else
#define SINECROSS_TRACE_INL_H
#endif

#include "edge_terms.h"

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::sinecross::dsp::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;
using D = hn::CappedTag<double, max_lanes / 2>;
using V = hn::Vec<D>;

HWY_INLINE V all(double number) { return hn::Set(D(), number); }

//! 1 where the reference rises, and -1 where it falls, from crossing \p first on.
HWY_INLINE V signs(int64_t first)
{
    static constexpr std::array<double, 9> both{1, -1, 1, -1, 1, -1, 1, -1, 1};
    return hn::LoadU(D(), &both[first & 1]);
}

//! Fills in \p terms by \p curve, which gives the value and steepness of a rising slope.
template <class Curve>
HWY_INLINE void trace(edge_terms& terms, int64_t first, const Curve& curve)
{
    for (int64_t k = first; k < terms.offset.end(); k += static_cast<int64_t>(hn::Lanes(D()))) {
        const V offset = hn::LoadU(D(), terms.offset.at(k));
        const auto present = hn::Abs(offset) < all(2);
        V value, steepness;
        curve(k, hn::IfThenElseZero(present, offset), value, steepness);
        hn::StoreU(hn::IfThenElse(present, value * signs(k), all(NAN)), D(), terms.value.at(k));
        hn::StoreU(steepness * signs(k), D(), terms.steepness.at(k));
        hn::StoreU(all(0), D(), terms.slope.at(k));
        hn::StoreU(all(0), D(), terms.slope_squared.at(k));
    }
}

} // namespace gr::sinecross::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
