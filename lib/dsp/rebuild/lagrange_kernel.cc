// SPDX-License-Identifier: GPL-3.0-or-later
#include "lagrange_kernel.h"

#include "dsp/base/flush_denormals.h"
#include "dsp/base/limits.h"
#include "dsp/base/sample_queue.h"

#include <algorithm>

#define SINECROSS_INLINED __attribute__((always_inline)) HWY_ATTR

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/rebuild/lagrange_kernel.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::sinecross::dsp::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

// Unrolling takes most of the build's time, so the fallback targets go without.
constexpr bool unrolls = (HWY_TARGET & (HWY_SSE4 | HWY_SCALAR | HWY_EMU128)) == 0;

// The table should stay in the first-level cache. With its padding a row is an odd number of
// cache lines, so that rows do not compete for the same cache sets.
constexpr int64_t stride_for(int64_t half_width)
{
    const int64_t rows = 2 * half_width + 1;
    return std::max(std::min<int64_t>(4200 / rows, 320), rows + 96) / 32 * 32 + max_lanes;
}

// Before the table lie copies of its samples: offsets less 1,
// as they are and plus 1, and values.
constexpr int64_t planes = 4;
constexpr int64_t plane_for(int64_t half_width)
{
    return stride_for(half_width) + (half_width / 8 + 2) * max_lanes;
}

/*!
 * Column k, row p holds what sample k contributes as tap p: its value times gamma over L'.
 * Lanes run across neighbouring samples.
 *
 * With \p phases = 2 only every other window is wanted, as in the default round trip. A column
 * then covers two samples, and each fills only the rows of its own parity.
 *
 * A \p known_width other than 0 unrolls the taps, which keeps their products in registers.
 */
template <class F, int phases, int known_width>
class coefficient_table
{
public:
    coefficient_table(const tap_weights<F>& weights, const jittered_samples<F>& samples,
                      F* memory)
        : d_weights(weights), d_samples(samples), d_width(weights.half_width),
          d_stride(stride_for(d_width)), d_plane(plane_for(d_width)),
          d_planes(memory + plane()),
          d_cells(d_planes + phases * planes * plane() + width() * stride())
    {
    }

    //! Without centres, each column is one.
    void evaluate(const instants<F>& wanted, F* out)
    {
        const auto* centres = wanted.centres;
        const auto centre = [centres](int64_t i) { return centres ? centres[i] : i; };
        const int64_t reach = (width() + phases - 1) / phases; // of a window, in columns
        const int64_t end = centre(wanted.count - 1) + 1;
        const bool windows_apart =
            end - 1 - centre(0) > (wanted.count - 1) * (2 * reach + lanes);
        d_base = d_filled = centre(0) - reach;

        for (int64_t next = 0; next < wanted.count;) {
            slide_to(centre(next) - reach, reach);
            // Windows are filled up to this centre. Only the last vector may fall short.
            const int64_t room =
                (d_base + stride() - max_lanes - reach - centre(next)) / lanes * lanes;
            const int64_t limit = std::min(centre(next) + (windows_apart ? 1 : room), end);
            copy_samples(limit + 3 * reach + lanes - 1);
            fill_to(limit + reach);
            next = phases == 1 && centres
                       ? sum_scattered(wanted, next, limit,
                                       limit == end || windows_apart ? 1 : lanes, out)
                       : sum_consecutive(wanted.shifts, next, limit, out);
        }
    }

private:
    using D = hn::CappedTag<F, max_lanes>;
    using V = hn::Vec<D>;
    static constexpr int64_t lanes = hn::MaxLanes(D());

    static HWY_INLINE V all(F number) { return hn::Set(D(), number); }

    //! A loop of unknown length gains little from unrolling, and is slow to compile with it.
    template <class Body>
    static HWY_INLINE void for_taps(int64_t first, int64_t last, int64_t step, const Body& body)
    {
        if constexpr (known_width != 0) {
#pragma GCC unroll 16
            for (int64_t tap = first; tap <= last; tap += step) {
                body(tap);
            }
        } else {
#pragma GCC unroll 2
            for (int64_t tap = first; tap <= last; tap += step) {
                body(tap);
            }
        }
    }

    int64_t width() const { return known_width != 0 ? known_width : d_width; }
    int64_t stride() const { return known_width != 0 ? stride_for(known_width) : d_stride; }
    int64_t plane() const { return known_width != 0 ? plane_for(known_width) : d_plane; }

    //! How many columns on, and where in the planes,
    //! the sample \p ahead of a column's first lies.
    static int64_t column_of(int64_t ahead) { return ahead >> (phases - 1); }
    int64_t place_of(int64_t ahead) const
    {
        return ((ahead & (phases - 1)) * planes + 1) * plane() + column_of(ahead);
    }

    //! Drops the columns before \p first, keeping those that later windows share.
    void slide_to(int64_t first, int64_t reach)
    {
        if (first >= d_filled) {
            d_base = d_filled = first;
            return;
        }
        const int64_t dropped = (first - d_base) / lanes * lanes;
        const int64_t kept = d_filled - d_base - dropped;
        for (int64_t p = -width(); p <= width(); p++) {
            F* row = d_cells + p * stride();
            // No window reads the start of its later rows.
            for (int64_t k = (reach + column_of(p)) / lanes * lanes; k < kept; k += lanes) {
                hn::Store(hn::Load(D(), row + dropped + k), D(), row + k);
            }
        }
        d_base += dropped;
    }

    void copy_samples(int64_t end)
    {
        const F* offsets = d_samples.offsets + phases * d_base;
        const F* values = d_samples.values + phases * d_base;
        F* const copies = d_planes;
        for (int64_t k = 0, count = end - d_base; k < count; k += lanes) {
            V offset[2], value[2];
            if constexpr (phases == 1) {
                offset[0] = hn::LoadU(D(), offsets + k);
                value[0] = hn::LoadU(D(), values + k);
            } else {
                hn::LoadInterleaved2(D(), offsets + 2 * k, offset[0], offset[1]);
                hn::LoadInterleaved2(D(), values + 2 * k, value[0], value[1]);
            }
            for (int phase = 0; phase < phases; phase++) {
                F* own = copies + place_of(phase) + k;
                hn::Store(offset[phase] - all(1), D(), own - plane());
                hn::Store(offset[phase], D(), own);
                hn::Store(offset[phase] + all(1), D(), own + plane());
                hn::Store(value[phase], D(), own + 2 * plane());
            }
        }
    }

    //! \p time less that of the sample \p ahead of the one at \p phase,
    //! whose grid instant is 0.
    template <class Load>
    HWY_INLINE V distance(V time, const F* column, int64_t phase, int64_t ahead,
                          const Load& load) const
    {
        const F* offset = column + place_of(phase + ahead);
        const int64_t apart = ahead < 0 ? -ahead : ahead;
        const V scale = all(d_weights.scales[apart]);
        if (known_width == 0 || known_width > usual_half_width || apart == 1) {
            const V whole = all(d_weights.scaled[apart]);
            return ahead < 0 ? hn::MulAdd(time - load(offset), scale, whole)
                             : hn::MulSub(time - load(offset), scale, whole);
        }
        // Three in a row share one subtraction.
        // A neighbour may lie too close for that rounding.
        const int64_t shared = (ahead + (ahead < 0 ? -1 : 1)) / 3 * 3;
        const V found =
            (time - all(static_cast<F>(shared))) - load(offset + (ahead - shared) * plane());
        return rescales(apart) ? found * scale : found;
    }

    void fill_to(int64_t end)
    {
        constexpr int usual = std::is_same_v<F, float> ? 3 : 6;
        if constexpr (unrolls) {
            if (d_weights.terms == usual) {
                return fill_to<usual>(end);
            }
            if (d_weights.terms == usual + 1) {
                return fill_to<usual + 1>(end);
            }
        }
        fill_to<0>(end);
    }

    //! \p known_terms unrolls the polynomials; 0 reads their length at run time.
    template <int known_terms>
    HWY_NOINLINE void fill_to(int64_t end)
    {
        for (; d_filled < end; d_filled += lanes) {
            fill_columns<known_terms, 0>(d_filled - d_base);
            if constexpr (phases == 2) {
                fill_columns<known_terms, 1>(d_filled - d_base);
            }
        }
    }

    template <int known_terms, int phase>
    HWY_INLINE void fill_columns(int64_t first)
    {
        const D d;
        const auto load = [d](const F* from) HWY_ATTR { return hn::LoadU(d, from); };
        const int64_t last = width();
        const int64_t row = stride();
        const int terms = known_terms != 0 ? known_terms : d_weights.terms;
        const F* pairs = d_weights.pairs.data();
        const F* samples = d_planes + first;
        F* HWY_RESTRICT column = d_cells + first;

        const V offset = load(samples + place_of(phase));
        const V square = offset * offset;
        const V value = load(samples + place_of(phase) + 2 * plane());
        const V value_offset = value * offset;

        // L' splits into products over the left and right neighbours. Tap p needs P + p of the
        // left ones and P - p of the right.
        V left = all(1);
        V right = left;
        const auto widen = [&](int64_t to, int64_t by) HWY_ATTR {
            V before = distance(offset, samples, phase, -to, load);
            V after = distance(offset, samples, phase, to, load);
            if (by == 2) { // these are multiplied first, which halves the serial chain
                before = before * distance(offset, samples, phase, 1 - to, load);
                after = after * distance(offset, samples, phase, to - 1, load);
            }
            left = left * before;
            right = right * after;
        };
        HWY_ALIGN F lefts[(max_half_width + 1) * lanes];
        HWY_ALIGN F rights[(max_half_width + 1) * lanes];
        const int64_t fewest = (last + phase) % phases;
        if (fewest == 1) {
            widen(1, 1);
        }
        for_taps(fewest, last - 1, phases, [&](int64_t j) SINECROSS_INLINED {
            hn::Store(left, d, lefts + j * lanes);
            hn::Store(right, d, rights + j * lanes);
            widen(j + phases, phases);
        });

        V even;
        V odd;
        if (phase == 0) {
            weigh(pairs, terms, square, even, odd);
            hn::Store(even * value / (left * right), d, column);
        }
        for_taps(phases - phase, last, phases, [&](int64_t p) SINECROSS_INLINED {
            if (p >= phases) {
                widen(last + p, phases);
            }
            weigh(pairs + 2 * terms * p, terms, square, even, odd);
            even = even * value;
            const V ahead = left * hn::Load(d, rights + (last - p) * lanes);
            const V behind = right * hn::Load(d, lefts + (last - p) * lanes);
            hn::Store(hn::MulAdd(odd, value_offset, even) / ahead, d, column + p * row);
            hn::Store(hn::NegMulAdd(odd, value_offset, even) / behind, d, column - p * row);
        });
    }

    static HWY_INLINE void weigh(const F* pair, int terms, V square, V& even, V& odd)
    {
        even = all(pair[2 * terms - 2]);
        odd = all(pair[2 * terms - 1]);
        for (int term = terms - 2; term >= 0; term--) {
            even = hn::MulAdd(even, square, all(pair[2 * term]));
            odd = hn::MulAdd(odd, square, all(pair[2 * term + 1]));
        }
    }

    static HWY_INLINE void store(V result, int64_t room, F* out)
    {
        if (room >= lanes) {
            hn::StoreU(result, D(), out);
        } else {
            HWY_ALIGN F tail[lanes];
            hn::Store(result, D(), tail);
            std::copy_n(tail, room, out);
        }
    }

    int64_t sum_consecutive(const F* shifts, int64_t centre, int64_t limit, F* out) const
    {
        const auto load = [](const F* from) HWY_ATTR { return hn::LoadU(D(), from); };
        for (; centre < limit; centre += lanes) {
            store(sum_taps(centre, load(shifts + centre), load), limit - centre, out + centre);
        }
        return limit;
    }

    //! Each turn takes the leading instants whose windows one vector spans, while \p least
    //! columns are left. Returns the first that it has not taken.
    int64_t sum_scattered(const instants<F>& wanted, int64_t i, int64_t limit, int64_t least,
                          F* out) const
    {
        const hn::RebindToSigned<D> di;
        const auto [centres, shifts, count] = wanted;
        const auto load = [](const F* from) HWY_ATTR { return hn::LoadU(D(), from); };
        while (i < count && centres[i] + least <= limit) {
            const auto apart = hn::LoadU(di, centres + i) - hn::Set(di, centres[i]);
            const auto taken = hn::And(apart < hn::Set(di, std::min(lanes, limit - centres[i])),
                                       hn::FirstN(di, std::min(count - i, lanes)));
            const auto lane = hn::IfThenElseZero(taken, apart);
            const auto order = hn::IndicesFromVec(D(), lane);
            const auto gather = [&](const F* from) HWY_ATTR {
                return hn::TableLookupLanes(load(from), order);
            };
            const V shift = load(shifts + i);
            store(hn::AllTrue(di, lane == hn::Iota(di, 0))
                      ? sum_taps(centres[i], shift, load)
                      : sum_taps(centres[i], shift, gather),
                  count - i, out + i);
            i += static_cast<int64_t>(hn::CountTrue(di, taken));
        }
        return i;
    }

    //! Sums c / (u - tau) as one fraction, whose numerator is the Lagrange polynomial.
    template <class Load>
    HWY_INLINE V sum_taps(int64_t centre, V shift, const Load& load) const
    {
        const int64_t last = width();
        const int64_t row = stride();
        const F* samples = d_planes + (centre - d_base);
        const F* cells = d_cells + (centre - d_base);

        V numerator = load(cells);
        V denominator = shift - load(samples + place_of(0));
        for_taps(1, last, 1, [&](int64_t p) SINECROSS_INLINED {
            const V ahead = distance(shift, samples, 0, p, load);
            const V behind = distance(shift, samples, 0, -p, load);
            // Taps p and -p are added to each other first, which halves the serial chain.
            const V pair = hn::MulAdd(load(cells + p * row + column_of(p)), behind,
                                      load(cells - p * row + column_of(-p)) * ahead);
            const V both = ahead * behind;
            numerator = hn::MulAdd(numerator, both, pair * denominator);
            denominator = denominator * both;
        });

        const auto& powers = d_weights.inverse_gamma;
        const V square = shift * shift;
        V inverse_gamma = all(powers.back());
        for (size_t i = powers.size() - 1; i > 0; i--) {
            inverse_gamma = hn::MulAdd(inverse_gamma, square, all(powers[i - 1]));
        }
        return numerator * inverse_gamma;
    }

    const tap_weights<F>& d_weights;
    const jittered_samples<F> d_samples;
    const int64_t d_width;
    const int64_t d_stride;
    const int64_t d_plane;
    F* const d_planes;
    F* const d_cells; // row 0
    int64_t d_base = 0;
    int64_t d_filled = 0;
};

//! With code of its own if the width is among the \p known ones, of which 0 is the last.
template <class F, int phases, int known, int... others>
void evaluate_any(const tap_weights<F>& weights, const jittered_samples<F>& samples,
                  const instants<F>& wanted, F* memory, F* out)
{
    if constexpr (known == 0 || !unrolls) {
        coefficient_table<F, phases, 0>(weights, samples, memory).evaluate(wanted, out);
    } else if (known == weights.half_width) {
        coefficient_table<F, phases, known>(weights, samples, memory).evaluate(wanted, out);
    } else {
        evaluate_any<F, phases, others...>(weights, samples, wanted, memory, out);
    }
}

void evaluate_float(const tap_weights<float>& weights, const jittered_samples<float>& samples,
                    int step, const instants<float>& wanted, float* memory, float* out)
{
    // The file commands use 16, and the edge decoder the narrow widths, at BT = 0.5.
    (step == 2 ? evaluate_any<float, 2, usual_half_width, 16, 0>
               : evaluate_any<float, 1, usual_half_width, 3, 6, 10, 0>)(weights, samples,
                                                                        wanted, memory, out);
}

void evaluate_double(const tap_weights<double>& weights,
                     const jittered_samples<double>& samples, const instants<double>& wanted,
                     double* memory, double* out)
{
    evaluate_any<double, 1, usual_half_width, 0>(weights, samples, wanted, memory, out);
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
    using namespace HWY_NAMESPACE;
    const size_t size = (2 * planes + 1) * plane_for(half_width) +
                        (2 * half_width + 1) * stride_for(half_width) + max_lanes;
    d_memory = hwy::AllocateAligned<F>(size);
    std::fill_n(d_memory.get(), size, F(0));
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
        (d_weights, samples, 1, wanted, d_memory.get(), out);
    } else {
        HWY_DYNAMIC_DISPATCH(evaluate_double)(d_weights, samples, wanted, d_memory.get(), out);
    }
}

template <>
void lagrange_kernel<float>::evaluate_evenly(const jittered_samples<float>& samples, int step,
                                             const float* shifts, int64_t count, float* out)
{
    const flush_denormals guard;
    HWY_DYNAMIC_DISPATCH(evaluate_float)
    (d_weights, samples, step, {nullptr, shifts, count}, d_memory.get(), out);
}

template class lagrange_kernel<float>;
template class lagrange_kernel<double>;

} // namespace gr::sinecross::dsp
#endif
