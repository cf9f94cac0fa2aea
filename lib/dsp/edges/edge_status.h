// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/edges/input/diagnosis.h"

#include <cstdint>
#include <optional>
#include <utility>

namespace gr::sinecross::dsp
{

struct edge_counts {
    int64_t edges = 0;        //!< from the comparator
    int64_t crossings = 0;    //!< put out, missing ones included
    int64_t missing = 0;      //!< half periods without a usable edge
    int64_t chatter = 0;      //!< surplus edges, merged into a crossing
    int64_t spurious = 0;     //!< edges that belong to no crossing
    int64_t misread = 0;      //!< of those, readings that were spoilt, late or stale
    int64_t out_of_range = 0; //!< edges beyond what the calibration covers
    int64_t faults = 0;       //!< times that the lock was lost
    int64_t learning = 0;     //!< doubtful because the circuit is not known well enough
    int64_t doubtful = 0;     //!< put out, but marked
};

//! How a pipeline is doing.
struct edge_status {
    bool locked = false;
    bool phase_exact = true;
    double crossing_rate = 0; //!< as last measured, Hz
    double position = 0;      //!< of the latest edge, in the stream's crossings
    edge_counts counts;
    double time_constant = 0; //!< seconds; 0 until it is learnt
    double shape_doubt = 0;   //!< for an RC, the relative uncertainty of time constant and gain
    double hysteresis = 0;    //!< to either side, in the signal's unit
    bool is_learning = false; //!< the circuit is being acquired
    //! The shape at the stream's start, and its standard deviation; none if there is no shape.
    std::optional<std::pair<double, double>> starting_shape;
    bool start_is_final = true; //!< more edges would not improve that
    diagnosis problem;          //!< why there is no lock, or why the circuit does not fit
    diagnosis advice;           //!< another circuit that fits far better
};

} // namespace gr::sinecross::dsp
