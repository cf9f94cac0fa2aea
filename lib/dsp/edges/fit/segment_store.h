// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "guard_segment.h"

namespace gr::sinecross::dsp
{

//! Keeps the latest segment of a stream,
//! and a bounded number of those that tell most of the shape.
class segment_store
{
public:
    //! No segment's noise power is taken to be below \p least_noise.
    explicit segment_store(double least_noise) : d_least_noise(least_noise) {}

    //! \p measured is the segment's linearisation about the present model.
    void add(const guard_segment& segment, const guard_measurement& measured);
    void clear();

    //! Segments can be compared only if they were linearised about the same model.
    void linearise(const edge_model& model);

    bool is_full() const;
    const std::vector<guard_segment>& segments() const { return d_segments; }

    //! Roughly the inverse of the variance with which the segments give the shape.
    double information() const;

private:
    Eigen::Matrix2d information_in(const guard_segment& segment,
                                   const guard_measurement& measured) const;
    Eigen::Matrix2d total() const;

    double d_least_noise;
    std::vector<guard_segment> d_segments;
    std::vector<Eigen::Matrix2d> d_informations; // Fisher's, of the shape and the hysteresis
};

} // namespace gr::sinecross::dsp
