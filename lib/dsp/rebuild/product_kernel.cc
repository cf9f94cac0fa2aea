// SPDX-License-Identifier: GPL-3.0-or-later
#include "product_kernel.h"

#include "dsp/base/flush_denormals.h"
#include "dsp/base/limits.h"
#include "dsp/base/sample_queue.h"

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/rebuild/product_kernel.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::sinecross::dsp::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

// Unrolled, so that the arrays of vectors stay in registers.
#define FOR_EACH_VECTOR _Pragma("GCC unroll 4") for (int k = 0; k < group; k++)

//! Lanes run across instants. A group of vectors shares each coefficient,
//! and hides the latency.
template <class F>
struct product {
    using D = hn::CappedTag<F, max_lanes>;
    using V = hn::Vec<D>;
    using DI = hn::RebindToSigned<D>;
    static constexpr int64_t lanes = hn::MaxLanes(D());
    static constexpr int group = HWY_TARGET <= HWY_AVX3 ? 4 : 3;

    static HWY_INLINE V all(F number) { return hn::Set(D(), number); }

    static HWY_INLINE V of_square(const std::vector<F>& powers, V x)
    {
        V sum = all(powers[0]);
        for (size_t i = 1; i < powers.size(); i++) {
            sum = hn::MulAdd(sum, x * x, all(powers[i]));
        }
        return sum;
    }

    //! \p distance(k, p) is u less the offset of tap p, in vector k.
    template <class Distance>
    static HWY_INLINE void multiply(const product_factors<F>& factors, const Distance& distance,
                                    V (&result)[group])
    {
        FOR_EACH_VECTOR
        {
            result[k] = distance(k, 0) * of_square(factors.taps[0], distance(k, 0));
        }
        for (int64_t p = 1, end = static_cast<int64_t>(factors.taps.size()); p < end; p++) {
            const F* power = factors.taps[p].data();
            const F* const last = power + factors.taps[p].size();
            V ahead[group], behind[group], q_ahead[group], q_behind[group];
            FOR_EACH_VECTOR
            {
                ahead[k] = distance(k, p);
                behind[k] = distance(k, -p);
                q_ahead[k] = hn::MulAdd(ahead[k], all(power[0]), all(power[1]));
                q_behind[k] = hn::NegMulAdd(behind[k], all(power[0]), all(power[1]));
            }
            for (power += 2; power < last; power++) {
                FOR_EACH_VECTOR
                {
                    q_ahead[k] = hn::MulAdd(ahead[k], q_ahead[k], all(*power));
                    q_behind[k] = hn::NegMulAdd(behind[k], q_behind[k], all(*power));
                }
            }
            FOR_EACH_VECTOR
            {
                result[k] = hn::MulAdd(ahead[k] * q_ahead[k], result[k], result[k]);
                result[k] = hn::NegMulAdd(behind[k] * q_behind[k], result[k], result[k]);
            }
        }
    }

    static HWY_INLINE V signed_by(hn::Vec<DI> centres, F amplitude)
    {
        return hn::Xor(all(amplitude),
                       hn::BitCast(D(), hn::ShiftLeft<8 * sizeof(F) - 1>(centres)));
    }

    static HWY_INLINE void store(V result, int64_t room, F* out)
    {
        if (room >= lanes) {
            return hn::StoreU(result, D(), out);
        }
        HWY_ALIGN F tail[lanes];
        hn::Store(result, D(), tail);
        std::copy_n(tail, std::max<int64_t>(room, 0), out);
    }

    //! Each vector takes the leading instants whose centres it spans.
    static void anywhere(const product_factors<F>& factors, const F* offsets, F amplitude,
                         const instants<F>& wanted, F* out)
    {
        const auto [centres, shifts, count] = wanted;
        for (int64_t next = 0; next < count;) {
            int64_t first[group];
            const F* middle[group];
            decltype(hn::IndicesFromVec(D(), hn::Zero(DI()))) order[group];
            V shift[group], result[group];
            FOR_EACH_VECTOR
            {
                const int64_t i = first[k] = std::min(next, count - 1);
                const auto apart = hn::LoadU(DI(), centres + i) - hn::Set(DI(), centres[i]);
                const auto taken = hn::And(apart < hn::Set(DI(), lanes),
                                           hn::FirstN(DI(), std::min(count - i, lanes)));
                order[k] = hn::IndicesFromVec(D(), hn::IfThenElseZero(taken, apart));
                middle[k] = offsets + centres[i];
                shift[k] = hn::LoadU(D(), shifts + i);
                next = i + static_cast<int64_t>(hn::CountTrue(DI(), taken));
            }
            const auto distance = [&](int k, int64_t p) HWY_ATTR {
                return shift[k] - hn::TableLookupLanes(hn::LoadU(D(), middle[k] + p), order[k]);
            };
            multiply(factors, distance, result);
            FOR_EACH_VECTOR
            {
                const V value = hn::NegMulAdd(of_square(factors.scale, shift[k]), result[k],
                                              shift[k] * of_square(factors.sine, shift[k]));
                store(value * signed_by(hn::LoadU(DI(), centres + first[k]), amplitude),
                      count - first[k], out + first[k]);
            }
        }
    }

    //! The negated offsets are first copied, into one plane for each of the \p step phases.
    template <int step>
    static void on_grid(const product_factors<F>& factors, const F* offsets, F amplitude,
                        const instants<F>& wanted, F* out)
    {
        constexpr int64_t stretch = 16 * group * lanes;
        HWY_ALIGN F planes[2][stretch + 2 * max_half_width + group * lanes];
        const auto reach = static_cast<int64_t>(factors.taps.size() + step - 2) / step;
        const F gain =
            (wanted.centres[0] % 2 == 0 ? -amplitude : amplitude) * factors.scale.back();
        const V gains = step == 2 ? all(gain) : signed_by(hn::Iota(DI(), 0), gain);
        for (int64_t done = 0; done < wanted.count; done += stretch) {
            const int64_t count = std::min(stretch, wanted.count - done);
            const F* from = offsets + wanted.centres[done] - step * reach;
            int64_t i = 0;
            for (V even, odd; i < count + 2 * reach; i += lanes) {
                if constexpr (step == 2) {
                    hn::LoadInterleaved2(D(), from + 2 * i, even, odd);
                    hn::Store(hn::Neg(odd), D(), planes[1] + i);
                } else {
                    even = hn::LoadU(D(), from + i);
                }
                hn::Store(hn::Neg(even), D(), planes[0] + i);
            }
            std::fill_n(planes[0] + i, (group - 1) * lanes, 0);
            std::fill_n(planes[1] + i, (group - 1) * lanes, 0);
            for (i = 0; i < count; i += group * lanes) {
                const auto distance = [&](int k, int64_t p) HWY_ATTR {
                    return hn::LoadU(D(), planes[p & (step - 1)] + reach + i +
                                              (p >> (step - 1)) + k * lanes);
                };
                V result[group];
                multiply(factors, distance, result);
                FOR_EACH_VECTOR
                {
                    const int64_t at = i + k * lanes;
                    store(result[k] * (step * at % 2 == 0 ? gains : hn::Neg(gains)), count - at,
                          out + done + at);
                }
            }
        }
    }
};

#undef FOR_EACH_VECTOR

void product_float(const product_factors<float>& factors, const float* offsets, float amplitude,
                   const instants<float>& wanted, int grid_step, float* out)
{
    using kernel = product<float>;
    const std::array ways{kernel::anywhere, kernel::on_grid<1>, kernel::on_grid<2>};
    ways[grid_step](factors, offsets, amplitude, wanted, out);
}

void product_double(const product_factors<double>& factors, const double* offsets,
                    double amplitude, const instants<double>& wanted, double* out)
{
    product<double>::anywhere(factors, offsets, amplitude, wanted, out);
}

} // namespace gr::sinecross::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sinecross::dsp
{

HWY_EXPORT(product_float);
HWY_EXPORT(product_double);

template <>
void evaluate_product(const product_factors<float>& factors, const float* offsets,
                      float amplitude, const instants<float>& wanted, int grid_step, float* out)
{
    const flush_denormals guard;
    HWY_DYNAMIC_DISPATCH(product_float)(factors, offsets, amplitude, wanted, grid_step, out);
}

template <>
void evaluate_product(const product_factors<double>& factors, const double* offsets,
                      double amplitude, const instants<double>& wanted, int, double* out)
{
    const flush_denormals guard;
    HWY_DYNAMIC_DISPATCH(product_double)(factors, offsets, amplitude, wanted, out);
}

} // namespace gr::sinecross::dsp
#endif
