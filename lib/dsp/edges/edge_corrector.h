// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "circuit_check.h"
#include "crossing_slots.h"
#include "dsp/edges/models/edge_values.h"
#include "dsp/edges/monitor/guard_monitor.h"
#include "edge_settings.h"
#include "ideal_crossings.h"

namespace gr::sinecross::dsp
{

//! The pipeline's end: reference model, guard-band monitor, and ideal crossings.
class edge_corrector
{
public:
    edge_corrector(const edge_settings& chosen, const edge_model& start, int64_t first);

    //! The one that holds for the edges now being placed.
    const edge_model& model() const { return d_latest.model; }

    void mirror_from(int64_t crossing) { d_latest.model.mirror_from(crossing); }

    //! Uses \p model for the slots from \p first on.
    //! Values beyond \p doubtful_level are marked.
    void adopt(const edge_model& model, double doubtful_level, int64_t first);

    //! Takes the slots before \p until, which must be final.
    void take(crossing_slots& slots, int64_t until);

    //! Extends \p out as far as those allow. The stream stops at \p stream_end.
    void run(int64_t stream_end, sample_queue<double>& out);

    //! One past the last slot that it has taken.
    int64_t end() const { return d_terms.offset.end(); }

    //! Crossings that may be wrong.
    index_spans doubtful;

    //! Of those, how many were marked because the gain was not known well enough.
    int64_t uncertain_count() const { return d_uncertain_count; }

    //! Crossings that had an edge, but whose signal no sine of the amplitude would cross.
    int64_t beyond_amplitude() const { return d_ideal ? d_ideal->beyond_amplitude() : 0; }
    int64_t outliers() const { return d_outliers; }
    diagnosis advice() const { return d_check ? d_check->advice() : diagnosis{}; }

private:
    struct adopted_model {
        edge_model model;
        double doubtful_level;
    };

    void mark_uncertain(int64_t first, double level);
    void find_values();

    edge_settings d_settings;
    adopted_model d_latest;
    std::deque<std::pair<int64_t, adopted_model>> d_earlier; // each holds before its index
    int64_t d_uncertain_end = std::numeric_limits<int64_t>::min();
    int64_t d_uncertain_count = 0;
    edge_terms d_terms;
    edge_values d_values;
    std::vector<double> d_found;
    guard_monitor d_monitor;
    std::optional<circuit_check> d_check;
    int64_t d_outliers = 0;
    bool d_is_corrected = false; // or else the offsets are ideal already
    std::optional<ideal_crossings> d_ideal;
};

} // namespace gr::sinecross::dsp
