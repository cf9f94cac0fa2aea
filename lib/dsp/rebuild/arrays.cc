// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"

#include "crossing_kernel.h"
#include "dsp/base/checks.h"
#include "dsp/base/limits.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <vector>

namespace gr::sinecross::dsp
{
namespace
{

constexpr int64_t padding = 2 * max_half_width + 4;
constexpr int64_t instants_at_once = 2048; // small enough to stay in the cache

//! The largest usable offset, rounded up. The smaller it is, the shorter the polynomials.
double offset_bound(const double* offsets, int64_t count)
{
    for (const double bound : {0.2, 0.35}) {
        const auto is_beyond = [bound](double offset) {
            return (std::isnan(offset) ? clipped_offset : std::abs(offset)) > bound;
        };
        if (std::none_of(offsets, offsets + count, is_beyond)) {
            return bound;
        }
    }
    return 0.5;
}

//! Goes through a request's instants, a batch at a time.
class batches
{
public:
    batches(const array_request& request, int64_t count)
        : d_request(request), d_count(count), d_centres(instants_at_once + max_lanes),
          d_shifts(d_centres.size())
    {
    }

    //! False when all have been taken.
    bool take_next()
    {
        first += size;
        size = std::min(instants_at_once, d_request.instant_count - first);
        const auto end = static_cast<double>(d_count + d_request.half_width);
        const double* instants = d_request.instants + first;
        bool ordered = true;
        for (int64_t i = 0; i < size && ordered; i++) {
            ordered = instants[i] >= d_previous && instants[i] <= end;
            d_previous = ordered ? instants[i] : 0;
            // floor(), which without SSE4 is a call.
            const double raised = d_previous + 0.5;
            const auto truncated = static_cast<int64_t>(raised);
            d_centres[i] = truncated - (static_cast<double>(truncated) > raised ? 1 : 0);
            d_shifts[i] = d_previous - static_cast<double>(d_centres[i]);
        }
        if (!ordered) {
            throw std::invalid_argument("instants must ascend and lie among the samples");
        }
        d_origin = d_centres[0];
        for (int64_t i = 0; i < size; i++) {
            d_centres[i] -= d_origin;
        }
        return size > 0;
    }

    int64_t centre(int64_t i) const { return d_origin + d_centres[i]; }

    //! Counted from centre(0).
    instants<double> wanted() const { return {d_centres.data(), d_shifts.data(), size}; }

    int64_t first = 0;
    int64_t size = 0;

private:
    const array_request& d_request;
    int64_t d_count;
    std::vector<int64_t> d_centres;
    std::vector<double> d_shifts;
    int64_t d_origin = 0;
    double d_previous = -d_request.half_width - 1;
};

} // namespace

void reconstruct_crossings(const double* offsets, int64_t count, double amplitude, bool repair,
                           const array_request& request, double* out, bool* unreliable,
                           const std::string& formula)
{
    check_range("half_width", request.half_width, 1, max_half_width);
    const int width = request.half_width;
    crossing_track<double> track(
        0, false, repair ? std::optional(repair_budget::unlimited()) : std::nullopt);
    crossing_kernel<double> kernel(formula_named(formula), width, request.bt,
                                   offset_bound(offsets, count));
    for (batches batch(request, count); batch.take_next();) {
        while (track.settled() <= batch.centre(batch.size - 1) + width) {
            track.drop_before_window(batch.centre(0));
            if (const int64_t left = count - track.end(); left > 0) {
                track.append(offsets + track.end(), std::min(left, instants_at_once), 1,
                             amplitude);
            } else {
                track.append_zeros(padding, false);
            }
            track.settle(request.bt);
        }
        kernel.evaluate(track, batch.centre(0), batch.wanted(), 0, out + batch.first);

        for (int64_t i = 0; i < batch.size;) {
            const auto [damaged, end] = track.damage().at(batch.centre(i), width);
            for (; i < batch.size && batch.centre(i) < end; i++) {
                unreliable[batch.first + i] = damaged;
            }
        }
    }
}

void reconstruct_jittered(const double* offsets, const double* values, int64_t count,
                          const array_request& request, double* out)
{
    const auto padded = [count](const double* items) {
        sample_queue<double> queue(-padding);
        queue.append(padding, 0.0);
        queue.append(items, count, 1);
        queue.append(padding, 0.0);
        return queue;
    };
    check_range("half_width", request.half_width, 1, max_half_width);
    const sample_queue<double> nodes = padded(offsets);
    const sample_queue<double> samples = padded(values);
    lagrange_kernel<double> kernel(request.half_width, request.bt,
                                   offset_bound(offsets, count));
    for (batches batch(request, count); batch.take_next();) {
        kernel.evaluate({nodes.at(batch.centre(0)), samples.at(batch.centre(0))},
                        batch.wanted(), out + batch.first);
    }
}

} // namespace gr::sinecross::dsp
