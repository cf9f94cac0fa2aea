// SPDX-License-Identifier: GPL-3.0-or-later
#include "lagrange_kernel.h"

#include "dsp/base/flush_denormals.h"
#include "dsp/base/limits.h"
#include "dsp/base/sample_queue.h"

#include <algorithm>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/rebuild/lagrange_kernel.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::sinecross::dsp::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

/*!
 * Column k, row p holds what sample k contributes as tap p: its value times gamma over L'.
 * Lanes run across neighbouring samples.
 *
 * With \p phases = 2 only every other window is wanted, as in the default round trip. Samples
 * then come as two planes, \p plane apart, a column covers one of each, and a sample fills only
 * the rows of its own parity. The arithmetic for each result is the same.
 *
 * A \p known_width other than 0 unrolls the taps, which keeps their products in registers.
 */
template <class F, int phases, int known_width>
class coefficient_table
{
public:
    coefficient_table(const tap_weights<F>& weights, const jittered_samples<F>& samples,
                      int64_t plane, F* cells)
        : d_weights(weights), d_samples(samples), d_plane(plane), d_width(weights.half_width),
          d_reach((d_width + phases - 1) / phases),
          d_stride(columns_for(weights.half_width) + max_lanes),
          d_columns(d_stride - max_lanes), d_cells(cells + d_width * d_stride)
    {
    }

    void evaluate(const instants<F>& wanted, F* out)
    {
        const auto* centres = wanted.centres;
        const int64_t span = centres[wanted.count - 1] - centres[0];
        const bool windows_apart = span > (wanted.count - 1) * (2 * d_reach + lanes);
        d_base = d_filled = centres[0] - d_reach;

        for (int64_t next = 0; next < wanted.count;) {
            slide_to(centres[next] - d_reach);
            int64_t end = next + 1;
            if (!windows_apart) {
                const int64_t limit = d_base + d_columns - d_reach;
                end = std::lower_bound(centres + next, centres + wanted.count, limit) - centres;
                if (end < wanted.count && end - next > lanes) {
                    end -= (end - next) % lanes;
                }
            }
            fill_to(centres[end - 1] + d_reach + 1);
            while (next < end) {
                next += sum_group(centres + next, wanted.shifts + next, end - next, out + next);
            }
        }
    }

private:
    using D = hn::CappedTag<F, max_lanes>;
    using V = hn::Vec<D>;
    static constexpr int64_t lanes = hn::MaxLanes(D());

    int64_t half_width() const { return known_width != 0 ? known_width : d_width; }
    int64_t row_stride() const
    {
        return known_width != 0 ? columns_for(known_width) + max_lanes : d_stride;
    }

    //! How many columns on, and where in memory, the sample \p ahead of a column's first lies.
    static int64_t column_of(int64_t ahead) { return ahead >> (phases - 1); }
    int64_t place_of(int64_t ahead) const
    {
        return (ahead & (phases - 1)) * d_plane + column_of(ahead);
    }

    //! Drops the columns before \p first, keeping those that later windows share.
    void slide_to(int64_t first)
    {
        if (first >= d_filled) {
            d_base = d_filled = first;
            return;
        }
        const D d;
        const int64_t dropped = (first - d_base) / lanes * lanes;
        const int64_t kept = d_filled - d_base - dropped;
        for (int64_t p = -d_width; p <= d_width; p++) {
            F* row = d_cells + p * d_stride;
            // No window reads the start of its later rows.
            for (int64_t k = (d_reach + column_of(p)) / lanes * lanes; k < kept; k += lanes) {
                hn::Store(hn::Load(d, row + dropped + k), d, row + k);
            }
        }
        d_base += dropped;
    }

    void fill_to(int64_t end)
    {
        constexpr int usual = std::is_same_v<F, float> ? 3 : 6;
        switch (d_weights.terms) {
        case usual:
            return fill_to<usual>(end);
        case usual + 1:
            return fill_to<usual + 1>(end);
        default:
            return fill_to<0>(end);
        }
    }

    //! \p known_terms unrolls the polynomials; 0 reads their length at run time.
    template <int known_terms>
    void fill_to(int64_t end)
    {
        for (; d_filled < end; d_filled += lanes) {
            fill_columns<known_terms, 0>(d_filled);
            if constexpr (phases == 2) {
                fill_columns<known_terms, 1>(d_filled);
            }
        }
    }

    template <int known_terms, int phase>
    HWY_INLINE void fill_columns(int64_t first)
    {
        const D d;
        const int64_t width = half_width();
        const int64_t stride = row_stride();
        const int terms = known_terms != 0 ? known_terms : d_weights.terms;
        const F* offsets = d_samples.offsets + first;
        const F* reciprocals = d_weights.reciprocals.data();
        const F* pairs = d_weights.pairs.data();
        F* HWY_RESTRICT column = d_cells + (first - d_base);

        const V one = hn::Set(d, 1);
        const V offset = hn::LoadU(d, offsets + place_of(phase));
        const V square = offset * offset;
        const V value = hn::LoadU(d, d_samples.values + first + place_of(phase));
        const V value_offset = value * offset;

        // L' splits into products over the left and right neighbours, each distance divided by
        // that on the grid. Tap p needs P + p of the left ones and P - p of the right.
        V left = one;
        V right = one;
        const auto widen = [&](int64_t distance) HWY_ATTR {
            const V scale = hn::Set(d, reciprocals[distance]);
            const V before = hn::LoadU(d, offsets + place_of(phase - distance));
            const V after = hn::LoadU(d, offsets + place_of(phase + distance));
            left = left * hn::MulAdd(offset - before, scale, one);
            right = right * hn::MulAdd(after - offset, scale, one);
        };
        HWY_ALIGN F lefts[(max_half_width + 1) * lanes];
        HWY_ALIGN F rights[(max_half_width + 1) * lanes];
#pragma GCC unroll 12
        for (int64_t j = 1; j <= width; j++) {
            hn::Store(left, d, lefts + (j - 1) * lanes);
            hn::Store(right, d, rights + (j - 1) * lanes);
            widen(j);
        }

        V even;
        V odd;
        if (phase == 0) {
            weigh(pairs, terms, square, even, odd);
            hn::Store(even * value / (left * right), d, column);
        }
#pragma GCC unroll 12
        for (int64_t p = phases - phase; p <= width; p += phases) {
            if (phases == 2 && p > 1) {
                widen(width + p - 1);
            }
            widen(width + p);
            weigh(pairs + 2 * terms * p, terms, square, even, odd);
            even = even * value;
            const V ahead = left * hn::Load(d, rights + (width - p) * lanes);
            const V behind = right * hn::Load(d, lefts + (width - p) * lanes);
            hn::Store(hn::MulAdd(odd, value_offset, even) / ahead, d, column + p * stride);
            hn::Store(hn::NegMulAdd(odd, value_offset, even) / behind, d, column - p * stride);
        }
    }

    static HWY_INLINE void weigh(const F* pair, int terms, V square, V& even, V& odd)
    {
        const D d;
        even = hn::Set(d, pair[2 * terms - 2]);
        odd = hn::Set(d, pair[2 * terms - 1]);
        for (int term = terms - 2; term >= 0; term--) {
            even = hn::MulAdd(even, square, hn::Set(d, pair[2 * term]));
            odd = hn::MulAdd(odd, square, hn::Set(d, pair[2 * term + 1]));
        }
    }

    //! Evaluates the leading instants whose windows one vector spans, and counts them.
    HWY_INLINE int64_t sum_group(const lane_index<F>* centres, const F* shifts,
                                 int64_t available, F* out) const
    {
        const D d;
        const hn::RebindToSigned<D> di;
        const auto distance = hn::LoadU(di, centres) - hn::Set(di, centres[0]);
        const auto taken =
            hn::And(distance < hn::Set(di, lanes), hn::FirstN(di, std::min(available, lanes)));
        const auto lane = hn::IfThenElseZero(taken, distance);
        const V shift = hn::LoadU(d, shifts);
        const V result = hn::AllTrue(di, lane == hn::Iota(di, 0))
                             ? sum_taps<false>(centres[0], lane, shift)
                             : sum_taps<true>(centres[0], lane, shift);
        if (available >= lanes) {
            hn::StoreU(result, d, out);
        } else {
            HWY_ALIGN F tail[lanes];
            hn::Store(result, d, tail);
            std::copy_n(tail, available, out);
        }
        return static_cast<int64_t>(hn::CountTrue(di, taken));
    }

    //! Sums c / (u - tau) as one fraction, whose numerator is the Lagrange polynomial.
    template <bool permuted, class Lanes>
    HWY_INLINE V sum_taps(int64_t centre, Lanes lane, V shift) const
    {
        const D d;
        const auto order = hn::IndicesFromVec(d, lane);
        const auto load = [&](const F* from) HWY_ATTR {
            const V loaded = hn::LoadU(d, from);
            return permuted ? hn::TableLookupLanes(loaded, order) : loaded;
        };
        const int64_t width = half_width();
        const int64_t stride = row_stride();
        const F* offsets = d_samples.offsets + centre;
        const F* cells = d_cells + (centre - d_base);
        const F* reciprocals = d_weights.reciprocals.data();
        const V one = hn::Set(d, 1);

        V numerator = load(cells);
        V denominator = shift - load(offsets);
#pragma GCC unroll 12
        for (int64_t p = 1; p <= width; p++) {
            const V scale = hn::Set(d, reciprocals[p]);
            const V ahead = hn::MulSub(shift - load(offsets + place_of(p)), scale, one);
            const V behind = hn::MulAdd(shift - load(offsets + place_of(-p)), scale, one);
            // Taps p and -p are added to each other first, which halves the serial chain.
            const V pair = hn::MulAdd(load(cells + p * stride + column_of(p)), behind,
                                      load(cells - p * stride + column_of(-p)) * ahead);
            const V both = ahead * behind;
            numerator = hn::MulAdd(numerator, both, pair * denominator);
            denominator = denominator * both;
        }

        const auto& powers = d_weights.inverse_gamma;
        const V square = shift * shift;
        V inverse_gamma = hn::Set(d, powers.back());
        for (size_t i = powers.size() - 1; i > 0; i--) {
            inverse_gamma = hn::MulAdd(inverse_gamma, square, hn::Set(d, powers[i - 1]));
        }
        return numerator * inverse_gamma;
    }

    const tap_weights<F>& d_weights;
    const jittered_samples<F> d_samples;
    const int64_t d_plane;
    const int64_t d_width;
    const int64_t d_reach; // of a window, in columns
    const int64_t d_stride;
    const int64_t d_columns;
    F* const d_cells; // row 0
    int64_t d_base = 0;
    int64_t d_filled = 0;
};

template <class F, int phases>
void evaluate_any(const tap_weights<F>& weights, const jittered_samples<F>& samples,
                  int64_t plane, const instants<F>& wanted, F* cells, F* out)
{
    const auto unrolled = [&](auto width) HWY_ATTR {
        coefficient_table<F, phases, decltype(width)::value>(weights, samples, plane, cells)
            .evaluate(wanted, out);
    };
    if constexpr (std::is_same_v<F, float> && phases == 1) { // the edge decoder's, at BT = 0.5
        switch (weights.half_width) {
        case 3:
            return unrolled(std::integral_constant<int, 3>());
        case 6:
            return unrolled(std::integral_constant<int, 6>());
        case 10:
            return unrolled(std::integral_constant<int, 10>());
        default:
            break;
        }
    }
    return weights.half_width == usual_half_width
               ? unrolled(std::integral_constant<int, usual_half_width>())
               : unrolled(std::integral_constant<int, 0>());
}

//! A \p plane of 0 means that the samples are in their own order.
void evaluate_float(const tap_weights<float>& weights, const jittered_samples<float>& samples,
                    int64_t plane, const instants<float>& wanted, float* cells, float* out)
{
    (plane == 0 ? evaluate_any<float, 1> : evaluate_any<float, 2>)(weights, samples, plane,
                                                                   wanted, cells, out);
}

void evaluate_double(const tap_weights<double>& weights,
                     const jittered_samples<double>& samples, const instants<double>& wanted,
                     double* cells, double* out)
{
    evaluate_any<double, 1>(weights, samples, 0, wanted, cells, out);
}

} // namespace gr::sinecross::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sinecross::dsp
{

HWY_EXPORT(evaluate_float);
HWY_EXPORT(evaluate_double);

template <class F>
lagrange_kernel<F>::lagrange_kernel(int half_width, double bt, double max_offset)
    : d_weights(half_width, bt, max_offset)
{
    const size_t cells =
        (2 * half_width + 1) * (columns_for(half_width) + max_lanes) + max_lanes;
    d_table = hwy::AllocateAligned<F>(cells);
    std::fill_n(d_table.get(), cells, F(0));
}

template <class F>
void lagrange_kernel<F>::evaluate(const jittered_samples<F>& samples, const instants<F>& wanted,
                                  F* out)
{
    if (wanted.count == 0) {
        return;
    }
    const flush_denormals guard;
    if constexpr (std::is_same_v<F, float>) {
        HWY_DYNAMIC_DISPATCH(evaluate_float)
        (d_weights, samples, 0, wanted, d_table.get(), out);
    } else {
        HWY_DYNAMIC_DISPATCH(evaluate_double)
        (d_weights, samples, wanted, d_table.get(), out);
    }
}

template <>
void lagrange_kernel<float>::evaluate_alternate(const jittered_samples<float>& samples,
                                                const float* shifts, int64_t count, float* out)
{
    const int64_t before =
        3 * half_width() / 2 + 2; // a window, and its last sample's neighbours
    const int64_t plane = count + 2 * before + max_lanes;
    d_planes.resize(std::max<size_t>(d_planes.size(), 4 * plane));
    float* offsets = d_planes.data();
    float* values = offsets + 2 * plane;
    deinterleave(samples.offsets - 2 * before, plane, offsets, offsets + plane);
    deinterleave(samples.values - 2 * before, plane, values, values + plane);
    while (static_cast<int64_t>(d_ramp.size()) < count + max_lanes) {
        d_ramp.push_back(static_cast<int32_t>(d_ramp.size()));
    }
    const flush_denormals guard;
    HWY_DYNAMIC_DISPATCH(evaluate_float)
    (d_weights, {offsets + before, values + before}, plane, {d_ramp.data(), shifts, count},
     d_table.get(), out);
}

template class lagrange_kernel<float>;
template class lagrange_kernel<double>;

} // namespace gr::sinecross::dsp
#endif
