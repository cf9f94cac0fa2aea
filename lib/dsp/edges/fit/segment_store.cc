// SPDX-License-Identifier: GPL-3.0-or-later
#include "segment_store.h"

namespace gr::sinecross::dsp
{

namespace
{

constexpr size_t most_edges = 8192; // bounds the time that one acquisition takes

//! What is left for the shape once the hysteresis has been fitted too.
double of_shape(const Eigen::Matrix2d& both)
{
    return both(0, 0) - (both(1, 1) > 0 ? both(0, 1) * both(0, 1) / both(1, 1) : 0);
}

} // namespace

void segment_store::add(const guard_segment& segment, const guard_measurement& measured)
{
    if (is_full()) {
        const Eigen::Matrix2d all = total();
        const auto least_missed =
            std::max_element(d_informations.begin(), d_informations.end(),
                             [&all](const auto& first, const auto& second) {
                                 return of_shape(all - first) < of_shape(all - second);
                             });
        std::swap(d_segments[least_missed - d_informations.begin()], d_segments.back());
        std::swap(*least_missed, d_informations.back());
        d_segments.pop_back();
        d_informations.pop_back();
    }
    d_segments.push_back(segment);
    d_informations.push_back(information_in(segment, measured));
}

void segment_store::clear()
{
    d_segments.clear();
    d_informations.clear();
}

void segment_store::linearise(const edge_model& model)
{
    for (size_t i = 0; i < d_segments.size(); i++) {
        d_informations[i] = information_in(d_segments[i], d_segments[i].linearise(model));
    }
}

Eigen::Matrix2d segment_store::information_in(const guard_segment& segment,
                                              const guard_measurement& measured) const
{
    // Where the phase is fitted, it has absorbed the hysteresis already.
    Eigen::MatrixX2d columns(measured.jacobian.rows(), 2);
    columns << measured.jacobian.col(edge_model::shape),
        measured.jacobian.col(edge_model::hysteresis) * (segment.clock_terms() == 0 ? 1 : 0);
    return columns.transpose() * columns / std::max(measured.noise_floor, d_least_noise);
}

bool segment_store::is_full() const
{
    return !d_segments.empty() && d_segments.size() * d_segments.front().hop() >= most_edges;
}

Eigen::Matrix2d segment_store::total() const
{
    Eigen::Matrix2d sum = Eigen::Matrix2d::Zero();
    for (const Eigen::Matrix2d& each : d_informations) {
        sum += each;
    }
    return sum;
}

double segment_store::information() const { return of_shape(total()); }

} // namespace gr::sinecross::dsp
