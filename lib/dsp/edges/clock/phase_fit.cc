// SPDX-License-Identifier: GPL-3.0-or-later
#include "phase_fit.h"

#include "dsp/base/quantile.h"

#include <Eigen/Cholesky>

#include <algorithm>
#include <cmath>
#include <vector>

namespace gr::sinecross::dsp
{
namespace
{

using grade = phase_estimate::grade;

constexpr double unit_span = 512; // crossings; keeps the normal equations well scaled

// The least jump, in crossings, that estimates of each grade can tell from their own scatter. A
// mean of offsets moves with the signal,
// and a cluster's first edge comes up to its width early.
constexpr std::array<double, 3> least_steps{0.1, 0.02, 0.002};

// Noise makes neighbours differ by under 5 times the usual difference;
// a jump must stand well clear.
constexpr double step_over_scatter = 12;

// The median of the absolute residuals is 0.67 times their RMS. So this is about 5 times the
// RMS, which noise does not reach.
constexpr double outlier_over_median = 7;
constexpr double least_outlier = 1e-7; // crossings; float32 offsets cannot show less
constexpr int most_outliers = 4;       // of a fit's 20 estimates; more would be systematic

// One misplaced edge spoils the estimate of each window that contains it, but never more than
// this many.
constexpr size_t longest_excursion = 4;

constexpr size_t fewest_for_cubic = 10;

//! An estimate as a lead over the line, at a time in units of unit_span.
struct point {
    double time;
    double lead;
    double weight;
    int64_t cluster;
};

grade best_grade(const std::deque<phase_estimate>& estimates)
{
    std::array<size_t, 3> counts{};
    for (const phase_estimate& estimate : estimates) {
        counts[static_cast<int>(estimate.how)]++;
    }
    // Where rough estimates span a long stretch, one better estimate could not give a rate.
    const size_t enough = counts[0] > 8 ? 2 : 1;
    return counts[2] >= enough   ? grade::exact
           : counts[1] >= enough ? grade::chatter
                                 : grade::rough;
}

//! Drops lone outliers, and all points that a jump of the phase separates from
//! those at \p first_cluster.
std::optional<phase_step> keep_unbroken(std::vector<point>& points, double least_step,
                                        int64_t first_cluster)
{
    if (points.size() < 4) { // the median of three differences is the first to outvote a jump
        return std::nullopt;
    }
    std::vector<double> work(points.size() - 1);
    for (size_t i = 0; i < work.size(); i++) {
        work[i] = (points[i + 1].lead - points[i].lead) /
                  std::max(points[i + 1].time - points[i].time, 1 / unit_span);
    }
    const double slope = quantile(work, 0.5);
    // Beyond a quarter of the unit span, the slope's own error grows with the distance.
    const auto miss = [slope](const point& from, const point& to) {
        const double apart = to.time - from.time;
        return std::abs(to.lead - from.lead - slope * apart) / std::max(4 * apart, 1.0);
    };
    for (size_t i = 0; i < work.size(); i++) {
        work[i] = miss(points[i], points[i + 1]);
    }
    if (*std::max_element(work.begin(), work.end()) <= least_step) {
        return std::nullopt;
    }
    // Among eight differences or fewer, the jump itself could be the upper quartile.
    const double limit =
        std::max(least_step, step_over_scatter * quantile(work, work.size() > 8 ? 0.75 : 0.5));

    size_t kept = 1;
    std::optional<phase_step> step;
    for (size_t i = 1; i < points.size(); i++) {
        const auto follows = [&](const point& next) {
            return miss(points[kept - 1], next) <= limit;
        };
        if (follows(points[i])) {
            points[kept++] = points[i];
            step.reset();
            continue;
        }
        step = {points[kept - 1].cluster, std::nullopt};
        const auto horizon =
            points.begin() +
            static_cast<int64_t>(std::min(i + longest_excursion, points.size()));
        if (std::any_of(points.begin() + static_cast<int64_t>(i), horizon, follows) ||
            i + 1 == points.size() || miss(points[i], points[i + 1]) > limit) {
            continue;
        }
        if (points[i].cluster > first_cluster) {
            step->after = points[i].cluster;
            break;
        }
        points[0] = points[i];
        kept = 1;
    }
    points.resize(kept);
    return step;
}

int degree_for(const std::vector<point>& points, bool rough)
{
    const double span = points.back().time - points.front().time;
    // Estimates within 8 crossings share their edges, and so tell no rate. Each further power
    // needs about three estimates to a coefficient, over enough of the piece's reach not to
    // extrapolate far.
    int degree = span > 8 / unit_span ? 1 : 0;
    if (!rough && points.size() >= 7 && span > 0.8) {
        degree = points.size() >= 12 && span > 1.4 ? 3 : 2;
    }
    return degree;
}

double squared_miss(const point& each, const Eigen::Vector4d& c)
{
    const double x = each.time;
    const double miss = each.lead - (c[0] + x * (c[1] + x * (c[2] + x * c[3])));
    return miss * miss * each.weight;
}

Eigen::Vector4d fit_polynomial(const std::vector<point>& points, int degree)
{
    std::array<double, 7> moments{};
    std::array<double, 4> gradient{};
    for (const point& each : points) {
        double term = each.weight;
        for (size_t power = 0; power < moments.size(); power++, term *= each.time) {
            moments[power] += term;
            if (power < gradient.size()) {
                gradient[power] += term * each.lead;
            }
        }
    }
    Eigen::Matrix4d normal = Eigen::Matrix4d::Identity();
    Eigen::Vector4d right = Eigen::Vector4d::Zero();
    for (int row = 0; row <= degree; row++) {
        right[row] = gradient[row];
        std::copy_n(&moments[row], degree + 1, normal.col(row).data());
    }
    return normal.ldlt().solve(right);
}

//! Ignores what a misplaced edge does to an estimate.
Eigen::Vector4d fit_robustly(std::vector<point>& points, int degree)
{
    for (int round = 0;; round++) {
        Eigen::Vector4d c = fit_polynomial(points, degree);
        // Among fewer than six, the fit bends towards an outlier, and a good estimate would go.
        if (round == most_outliers || points.size() < 6) {
            return c;
        }
        std::vector<double> misses;
        misses.reserve(points.size());
        for (const point& each : points) {
            misses.push_back(squared_miss(each, c));
        }
        const auto worst = std::max_element(misses.begin(), misses.end());
        const auto outlier = points.begin() + (worst - misses.begin());
        const double largest = *worst;
        // The median's place, found by counting, which is much faster than sorting.
        const auto far_smaller =
            std::count_if(misses.begin(), misses.end(), [largest](double each) {
                return outlier_over_median * outlier_over_median * each < largest;
            });
        if (largest <= least_outlier * least_outlier ||
            static_cast<size_t>(far_smaller) <= (misses.size() - 1) / 2) {
            return c;
        }
        points.erase(outlier);
    }
}

//! Keeps the widest span around time 0 in which a cubic fits as well as in any narrower one.
bool narrow_to_wander(std::vector<point>& points)
{
    const std::vector<point> in_order = points;
    auto first = std::find_if(in_order.begin(), in_order.end(),
                              [](const point& each) { return each.time >= 0; });
    auto end = first;
    const size_t all = points.size();
    double allowed = INFINITY;
    for (size_t count = fewest_for_cubic; count / 2 < all; count *= 2) {
        while (static_cast<size_t>(end - first) < std::min(count, all)) {
            const bool is_nearer_before =
                end == in_order.end() ||
                (first != in_order.begin() && -(first - 1)->time <= end->time);
            is_nearer_before ? --first : ++end;
        }
        std::vector<point> span(first, end);
        const Eigen::Vector4d c = fit_polynomial(span, 3);
        const auto freedom = static_cast<double>(span.size()) - 4;
        double variance = 0;
        for (const point& each : span) {
            variance += squared_miss(each, c);
        }
        variance /= freedom;
        if (all < fewest_for_cubic || variance > allowed) {
            break;
        }
        allowed = std::min(allowed, (1.5 + 30 / freedom) * (variance + 1e-16));
        points = std::move(span);
    }
    return all >= fewest_for_cubic;
}

} // namespace

phase_fit fit_phase(const std::deque<phase_estimate>& estimates, const phase_curve& line,
                    int64_t first_cluster, const edge_timing& timing)
{
    const grade best = best_grade(estimates);
    const double scale = line.powers[1] / unit_span;
    std::vector<point> points;
    points.reserve(estimates.size());
    for (const phase_estimate& estimate : estimates) {
        if (estimate.how == best) {
            const double ticks = ticks_between(line.anchor, estimate.time);
            const double position =
                static_cast<double>(estimate.base - line.base) + estimate.position;
            points.push_back({ticks * scale, position - line.position(ticks), estimate.weight,
                              estimate.cluster});
        }
    }
    if (points.empty()) {
        return {line, false, first_cluster, std::nullopt};
    }

    const double least_step = std::max(least_steps[static_cast<int>(best)], timing.least_jump);
    const auto step = keep_unbroken(points, least_step, first_cluster);
    phase_fit fit{line, best != grade::rough, points.back().cluster, step};
    const bool narrowed =
        timing.clock.narrows_fit && best != grade::rough && narrow_to_wander(points);
    fit.width = narrowed ? static_cast<int64_t>(points.size()) : 0;
    const Eigen::Vector4d lead =
        fit_robustly(points, narrowed ? 3 : degree_for(points, best == grade::rough));
    double factor = 1;
    for (int power = 0; power < 4; power++, factor *= scale) {
        fit.curve.powers[power] += lead[power] * factor;
    }
    return fit;
}

} // namespace gr::sinecross::dsp
