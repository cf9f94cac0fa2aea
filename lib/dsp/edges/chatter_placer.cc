// SPDX-License-Identifier: GPL-3.0-or-later
#include "chatter_placer.h"

#include "dsp/gaps/flat_fit.h"
#include "dsp/gaps/gap_window.h"

#include <cmath>

namespace gr::sinecross::dsp
{
namespace
{

constexpr double most_chatter = 0.25; // beyond this share the neighbours are too few to help
constexpr int64_t share_span = 256;   // crossings over which that share is taken
constexpr double most_noise_gain = 12;
constexpr double timer_noise = 1e-6; // of a sharp edge, in periods; it only steadies the fit

} // namespace

chatter_placer::chatter_placer(double bt, const edge_model& model, bool leave_out,
                               int64_t first)
    : d_bt(bt), d_model(&model), d_leave_out(leave_out),
      d_filter(guard_filter::half_width_for(6, bt), bt),
      d_reach(std::max(d_filter.half_width(), repair_context(bt))), d_first(first),
      d_offsets(2 * d_reach + 1), d_widths(2 * d_reach + 1)
{
}

int64_t chatter_placer::place(sample_queue<double>& offsets, int64_t final_end, int64_t limit)
{
    const int64_t end = std::min(final_end, limit);
    for (; d_placed < d_clusters.size() && d_clusters[d_placed].index < end; d_placed++) {
        const wide_cluster own = d_clusters[d_placed];
        const int64_t seen_end = own.index + d_reach + 1;
        if (seen_end > final_end) {
            return own.index;
        }
        const int64_t seen_begin =
            std::max(std::min(seen_end - share_span, own.index - d_reach), d_first);
        for (; d_clusters.front().index < seen_begin; d_placed--) {
            d_clusters.pop_front();
        }
        const auto later = std::partition_point(
            d_clusters.begin(), d_clusters.end(),
            [&](const wide_cluster& each) { return each.index < seen_end; });
        const auto share = static_cast<double>(later - d_clusters.begin()) /
                           static_cast<double>(seen_end - seen_begin);
        double& offset = *offsets.at(own.index);
        if (share <= most_chatter && !std::isnan(offset)) {
            offset = d_leave_out ? NAN : place(offsets, own);
        }
    }
    return end;
}

double chatter_placer::place(const sample_queue<double>& offsets, const wide_cluster& own)
{
    const int64_t first = own.index - d_reach;
    std::copy_n(offsets.at(first), d_offsets.size(), d_offsets.begin());
    std::fill(d_widths.begin(), d_widths.end(), 0);
    for (const wide_cluster& each : d_clusters) {
        if (each.index > own.index + d_reach) {
            break;
        }
        if (each.index >= first && !std::isnan(d_offsets[each.index - first])) {
            d_offsets[each.index - first] = each.start + each.width / 2;
            d_widths[each.index - first] = each.width;
        }
    }
    d_terms.restart(first);
    d_model->extend(d_terms, d_offsets.data(), 2 * d_reach + 1);

    const double last = std::min(own.start + own.width, d_model->reference().reach());
    const probes at{own.start, (own.start + last) / 2, last};
    auto signal = from_sharp_edges(at);
    if (!signal) {
        signal = from_all_edges(at);
    }
    if (!signal) {
        return own.start;
    }
    probes gap{};
    for (size_t i = 0; i < gap.size(); i++) {
        d_terms.restart(own.index);
        d_model->extend(d_terms, &at[i], 1);
        gap[i] = (*signal)[i] - *d_terms.value.at(own.index);
    }
    // The root of the parabola through the three, from -1 at the first edge to 1 at the last.
    const double slope = (gap[2] - gap[0]) / 2;
    const double quadratic = (gap[2] + gap[0]) / 2 - gap[1];
    double root = std::clamp(-gap[1] / slope, -1.0, 1.0);
    for (int iteration = 0; iteration < 2; iteration++) {
        root -= (gap[1] + root * (slope + root * quadratic)) / (slope + 2 * quadratic * root);
    }
    return std::isnan(root) ? own.start : at[1] + std::clamp(root, -1.0, 1.0) * (last - at[1]);
}

std::optional<chatter_placer::probes> chatter_placer::from_sharp_edges(const probes& at)
{
    const int width = d_filter.half_width();
    std::vector<double> sharp(d_filter.size());
    for (int k = 0; k < d_filter.size(); k++) {
        sharp[k] = d_widths[d_reach - width + k] > 0 ? NAN : d_offsets[d_reach - width + k];
    }
    probes signal{};
    for (size_t i = 0; i < at.size(); i++) {
        sharp[width] = at[i];
        const auto found = d_filter.middle(
            sharp.data(), d_terms.value.at(d_terms.value.begin() + d_reach - width));
        if (!(found.noise_gain < most_noise_gain && found.leak < 1e-5)) {
            return std::nullopt;
        }
        signal[i] = found.value;
    }
    return signal;
}

//! Where clusters crowd, each still says roughly where its crossing lies.
std::optional<chatter_placer::probes> chatter_placer::from_all_edges(const probes& at) const
{
    std::vector<double> times;
    std::vector<double> values;
    std::vector<double> noise;
    const int context = repair_context(d_bt);
    for (int k = -context; k <= context; k++) {
        const double offset = d_offsets[d_reach + k];
        if (!std::isnan(offset)) {
            const double spread =
                M_PI * d_model->scale() * std::max(d_widths[d_reach + k] / 2, timer_noise);
            times.push_back(k + offset);
            values.push_back(*d_terms.value.at(d_terms.value.begin() + d_reach + k));
            noise.push_back(spread * spread);
        }
    }
    const auto array = [](const auto& items) {
        return Eigen::ArrayXd::Map(items.data(), static_cast<Eigen::Index>(items.size()));
    };
    const auto found =
        fit_flat(array(times), array(values), array(noise), array(at), d_bt).values;
    return found.allFinite() ? std::optional(probes{found[0], found[1], found[2]})
                             : std::nullopt;
}

} // namespace gr::sinecross::dsp
