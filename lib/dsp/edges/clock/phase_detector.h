// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/edges/models/edge_model.h"
#include "dsp/edges/models/edge_values.h"

#include <optional>

namespace gr::sinecross::dsp
{

/*!
 * Finds the reference's phase from one window of edges, whatever the signal.
 *
 * A wrong phase reads every other edge too high and the rest too low, which shows in the guard
 * band. Newton's method finds the phase at which nothing is left there.
 */
class phase_detector
{
public:
    struct reading {
        double shift;  //!< to add to the offsets
        double place;  //!< where that holds, in crossings after the window's first
        double weight; //!< as many edges as it averages
    };

    //! It reads \p model as that is at the time.
    phase_detector(double bt, const edge_model& model);

    int size() const { return d_filter.size(); }

    //! Takes size() guessed offsets from crossing \p first on, with NaN where there is no edge.
    std::optional<reading> read(const double* offsets, int64_t first);

private:
    void find_values(const double* offsets, int64_t first, double shift, bool rough);

    guard_filter d_filter;
    const edge_model* d_model;
    edge_values d_edge_values;
    edge_terms d_terms;
    std::vector<double> d_offsets;
    std::vector<double> d_values;
    double d_most_leak;
};

} // namespace gr::sinecross::dsp
