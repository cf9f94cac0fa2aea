// SPDX-License-Identifier: GPL-3.0-or-later
#include "run_follower.h"

#include "ordinary_run.h"

#include <cmath>
#include <numeric>
#include <utility>

namespace gr::sinecross::dsp
{

namespace
{

// An edge of noise fits its polarity's range by chance, up to three times in four. Fewer than
// four misfits may be one glitch and the edges that it displaced.
constexpr int64_t fewest_misfits = 4;
constexpr int64_t fits_to_a_misfit = 3;

// With fewer edges than one in so many crossings, a line at a wrong rate fits as well.
constexpr int64_t sparsest = 10;

constexpr int64_t most_chatter_left_out = 16; // as one edge in so many

} // namespace

phase_curve anchored_at(const phase_curve& line, tick time)
{
    const double position = line.position(ticks_between(line.anchor, time));
    const auto whole = 2 * static_cast<int64_t>(std::floor(position / 2));
    return {
        time, line.base + whole, {position - static_cast<double>(whole), line.powers[1], 0, 0}};
}

run_follower::run_follower(const edge_timing& timing, const edge_model& model)
    : d_timing(timing), d_model(&model), d_detector(timing.bt, model),
      d_offsets(d_detector.size() + max_lanes)
{
}

void run_follower::start(const phase_curve& line, const sample_queue<cluster>& clusters)
{
    d_clusters = &clusters;
    d_line = line;
    d_first_crossing = line.base;
    d_owners = sample_queue<int64_t>(line.base - 2);
    d_pads_segment = false;
}

bool run_follower::follow(int64_t first, int64_t end)
{
    const sample_queue<cluster>& clusters = *d_clusters;
    const edge_timing timing = d_timing;
    const phase_curve line = d_line;
    const int64_t first_crossing = d_owners.end();
    const double last_position =
        line.position(timing.since(line.anchor, *clusters.at(end - 1)));
    const int64_t room =
        std::max<int64_t>(line.base + nearest_whole(last_position) + 3 - first_crossing, 0);
    d_owners.append(room, no_cluster);
    int64_t* owners = d_owners.at(first_crossing);

    const int64_t own = first_crossing - line.base;
    d_offsets.resize(std::max<size_t>(d_offsets.size(), end - first + max_lanes));
    int64_t next = ordinary_run(clusters.at(first), std::min(end - first, room), timing, line,
                                own, {-0.5, 0.5}, d_offsets.data());
    std::iota(owners, owners + next, first);
    int64_t fitting = next;
    int64_t misfits = 0;
    int64_t paused = 0; // crossings between bursts
    double offset_sum = std::reduce(d_offsets.begin(), d_offsets.begin() + next);
    double crossing_sum = static_cast<double>(next * (2 * own + next - 1)) / 2;
    for (int64_t i = first + next; i < end; i++) {
        const cluster& each = *clusters.at(i);
        if (each.what != cluster::kind::crossing) {
            misfits += each.what == cluster::kind::noise ? 1 : 0;
            continue;
        }
        const double ticks = timing.since(line.anchor, each);
        const double position = line.powers[0] + line.powers[1] * ticks;
        const int64_t index = crossing_at(position, each.rising, timing.has_levels);
        const double offset = position - static_cast<double>(index);
        const int64_t place = line.base + index - first_crossing;
        if (std::abs(offset) >= widest_offset || place < next) {
            misfits++;
            if (std::abs(offset) < widest_offset &&
                first_crossing + place >= d_owners.begin()) {
                owners[place] = no_cluster;
            }
            continue;
        }
        owners[place] = i;
        paused += place - next > burst_gap ? place - next : 0;
        next = place + 1;
        fitting++;
        offset_sum += offset;
        crossing_sum += static_cast<double>(index);
    }
    d_owners.drop_from(first_crossing + next);
    if ((misfits >= fewest_misfits && fits_to_a_misfit * misfits > fitting) ||
        (fitting >= fewest_edges && sparsest * fitting < next - paused)) {
        return false;
    }

    steer({first, end, fitting, offset_sum, crossing_sum, d_owners.end() - d_detector.size(),
           d_owners.begin() + 2});
    return true;
}

//! Against the line, or NaN if the crossing has no edge.
inline double run_follower::offset_of(int64_t crossing) const
{
    const int64_t owner = *d_owners.at(crossing);
    if (owner < clusters().begin()) {
        return NAN;
    }
    const double ticks = d_timing.since(d_line.anchor, *clusters().at(owner));
    return d_line.powers[0] + d_line.powers[1] * ticks -
           static_cast<double>(crossing - d_line.base);
}

bool run_follower::read(int64_t first, int count, double* offsets)
{
    if (!d_clusters ||
        (first + count > d_owners.end() && !std::exchange(d_pads_segment, false))) {
        return false;
    }
    const sample_queue<cluster>& clusters = *d_clusters;
    const int64_t begin = std::clamp(first, d_owners.begin(), d_owners.end());
    const int64_t end = std::clamp(first + count, begin, d_owners.end());
    const auto chatters = [&](int64_t owner) {
        return owner >= clusters.begin() && clusters.at(owner)->width > 0;
    };
    // If many crossings chatter, the first edge of each is used.
    const bool leaves_out =
        most_chatter_left_out * std::count_if(d_owners.at(begin), d_owners.at(end), chatters) <
        count;
    std::fill_n(offsets, count, NAN);
    for (int64_t crossing = std::max(begin, first); crossing < end; crossing++) {
        const double offset = offset_of(crossing);
        // The range of a model with a shape may itself be wrong.
        const bool covered = d_model->has_shape() || d_model->covers(crossing, offset);
        if (covered && !(leaves_out && chatters(*d_owners.at(crossing)))) {
            offsets[crossing - first] = offset;
        }
    }
    return true;
}

std::optional<phase_estimate> run_follower::measure(int64_t first_crossing)
{
    const auto exact = measure(first_crossing, phase_estimate::grade::exact);
    return exact ? exact : measure(first_crossing, phase_estimate::grade::chatter);
}

std::optional<phase_estimate> run_follower::measure(int64_t first_crossing,
                                                    phase_estimate::grade how)
{
    const sample_queue<cluster>& clusters = *d_clusters;
    const int size = d_detector.size();
    const int64_t* owners = d_owners.at(first_crossing);
    const auto first = static_cast<double>(first_crossing - d_line.base);
    int64_t middle = no_cluster;
    bool any_wide = false;
    auto usable =
        static_cast<int>(owners[0] < clusters.begin()
                             ? 0
                             : ordinary_run(clusters.at(owners[0]),
                                            std::min<int64_t>(size, clusters.end() - owners[0]),
                                            d_timing, d_line, first_crossing - d_line.base,
                                            {-0.5, 0.5}, d_offsets.data()));
    usable = owners[size - 1] == owners[0] + size - 1 && usable == size ? size : 0;
    middle = usable > 0 ? owners[size / 2] : middle;
    for (int k = usable; k < size; k++) {
        d_offsets[k] = NAN;
        if (owners[k] < clusters.begin()) {
            continue;
        }
        const cluster& each = *clusters.at(owners[k]);
        any_wide = any_wide || each.width > 0;
        if (each.width == 0 || how == phase_estimate::grade::chatter) {
            d_offsets[k] = offset_of(first_crossing + k);
            middle = k <= size / 2 ? owners[k] : middle;
            usable++;
        }
    }
    // Each missing edge lets more signal leak through the filter. With a quarter missing, the
    // measurement is useless.
    if (4 * usable < 3 * size || (how == phase_estimate::grade::chatter && !any_wide)) {
        return std::nullopt;
    }
    const auto reading = d_detector.read(d_offsets.data(), first_crossing);
    if (!reading) {
        return std::nullopt;
    }
    const double ticks =
        std::round((first + reading->place - d_line.powers[0]) / d_line.powers[1]);
    return phase_estimate{middle,          d_line.anchor + static_cast<int64_t>(ticks),
                          d_line.base,     d_line.position(ticks) + reading->shift,
                          reading->weight, how};
}

} // namespace gr::sinecross::dsp
