// SPDX-License-Identifier: GPL-3.0-or-later
#include "resampler.h"

#include "dsp/base/chebyshev.h"
#include "dsp/base/flush_denormals.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/filters/resampler.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::sinecross::dsp::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

using D = hn::CappedTag<float, max_lanes>;

template <bool cubic>
HWY_INLINE hn::Vec<D> load_taps(const float* rows, int64_t row_length, hn::Vec<D> along)
{
    const D d;
    auto taps = hn::Load(d, rows + (cubic ? 3 * row_length : 0));
    for (int power = 2; cubic && power >= 0; power--) {
        taps = hn::MulAdd(taps, along, hn::Load(d, rows + power * row_length));
    }
    return taps;
}

template <bool cubic>
HWY_INLINE float dot(const polyphase_bank& bank, const float* rows, float position,
                     const float* in)
{
    const D d;
    const int64_t lanes = hn::Lanes(d);
    const int64_t length = bank.row_length;
    const auto along = hn::Set(d, position);
    auto even = hn::Zero(d);
    auto odd = hn::Zero(d);
    int64_t i = 0;
    for (; i + 2 * lanes <= bank.taps; i += 2 * lanes) {
        const int64_t j = i + lanes;
        even =
            hn::MulAdd(load_taps<cubic>(rows + i, length, along), hn::LoadU(d, in + i), even);
        odd = hn::MulAdd(load_taps<cubic>(rows + j, length, along), hn::LoadU(d, in + j), odd);
    }
    for (; i < bank.taps; i += lanes) {
        // Masked, since a zero tap would not cancel a NaN past the filter's end.
        const auto inside = hn::FirstN(d, std::min(lanes, bank.taps - i));
        const auto samples = hn::IfThenElseZero(inside, hn::LoadU(d, in + i));
        even = hn::MulAdd(load_taps<cubic>(rows + i, length, along), samples, even);
    }
    return hn::GetLane(hn::SumOfLanes(d, even + odd));
}

void resample(const polyphase_bank& bank, instant_clock& clock, const sample_queue<float>& in,
              sample_queue<float>& out, int64_t until)
{
    const int64_t reach = bank.taps / 2;
    for (; clock.index() < until && clock.now().whole + reach < in.end(); clock.advance()) {
        const float* samples = in.at(clock.now().whole - reach + 1);
        if (bank.arms == 0) {
            *out.extend(1) = dot<false>(bank, bank.rows.get(), 0, samples);
            continue;
        }
        const uint64_t scaled = (clock.now().fraction >> 32) * bank.arms;
        const float* rows = bank.rows.get() + (scaled >> 32) * 4 * bank.row_length;
        const float position =
            static_cast<float>(static_cast<uint32_t>(scaled)) * 0x1p-32F - 0.5F;
        *out.extend(1) = dot<true>(bank, rows, position, samples);
    }
}

} // namespace gr::sinecross::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sinecross::dsp
{

HWY_EXPORT(resample);

namespace
{

std::shared_ptr<const polyphase_bank> make_bank(const windowed_sinc& filter, bool whole_step)
{
    auto bank = std::make_shared<polyphase_bank>();
    bank->taps = 2 * filter.reach;
    bank->row_length = (bank->taps + max_lanes - 1) / max_lanes * max_lanes;
    // 64 arms to a cycle of the cutoff keep the cubics within 1e-7.
    bank->arms = whole_step ? 0 : static_cast<int>(std::ceil(64 * filter.cutoff));
    const int64_t size = std::max(4 * bank->arms, 1) * bank->row_length;
    bank->rows = hwy::AllocateAligned<float>(size);
    float* rows = bank->rows.get();
    std::fill_n(rows, size, 0.0F);

    for (int64_t tap = 0; tap < bank->taps; tap++) {
        const auto distance = static_cast<double>(filter.reach - 1 - tap);
        if (whole_step) {
            rows[tap] = static_cast<float>(filter(distance));
        }
        for (int arm = 0; arm < bank->arms; arm++) {
            const auto piece = [&](long double x) {
                return filter(distance + (arm + 0.5 + static_cast<double>(x)) / bank->arms);
            };
            const auto powers = chebyshev_series(piece, 4).powers(3);
            for (int power = 0; power < 4; power++) {
                rows[(4 * arm + power) * bank->row_length + tap] =
                    static_cast<float>(powers[power]);
            }
        }
    }
    return bank;
}

} // namespace

resampler::resampler(const windowed_sinc& filter, const rate_ratio& step)
    : d_bank(make_bank(filter, step.at(1).fraction == 0)), d_clock(step, 0)
{
}

void resampler::run(sample_queue<float>& in, sample_queue<float>& out, int64_t until)
{
    const flush_denormals guard;
    HWY_DYNAMIC_DISPATCH(resample)(*d_bank, d_clock, in, out, until);
    in.drop_before(first_input());
}

} // namespace gr::sinecross::dsp
#endif
