// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/base/index_spans.h"
#include "dsp/base/sample_queue.h"
#include "dsp/edges/input/diagnosis.h"
#include "edge_settings.h"

#include <set>

namespace gr::sinecross::dsp
{

/*!
 * Marks a stream as doubtful while another circuit fits its edges far better than its own.
 *
 * A comparison takes milliseconds, and holds the stream back by a row of crossings. So it is
 * made at the start, when the guard band's level has risen, and ever more seldom while the
 * verdict is bad or open. A locked stream has promised a short delay: after its first row, a
 * verdict holds from the row's end instead.
 */
class circuit_check
{
public:
    circuit_check(const edge_settings& chosen, int64_t first);

    //! Whether these settings name a circuit that has rivals.
    static bool applies_to(const edge_settings& chosen);

    void request(int64_t index) { d_due.insert(index); }

    //! Returns the index, up to \p until, before which all is judged.
    int64_t run(const sample_queue<float>& offsets, int64_t until, index_spans& doubtful);

    //! The first offset that it may still read, if that is before \p index.
    int64_t first_needed(int64_t index) const
    {
        return d_due.empty() ? index : std::min(index, *d_due.begin());
    }

    //! The circuit that fits better, if one does.
    const diagnosis& advice() const { return d_advice; }

private:
    bool judge(const float* offsets, int64_t first);
    void mark(int64_t end, index_spans& doubtful);

    std::string d_own;
    double d_bt;
    double d_timer_step; // in crossing periods
    int64_t d_row_length;
    int64_t d_last_held; // the last row that may hold the stream back
    std::set<int64_t> d_due;
    int64_t d_retry; // the latest that was planned
    int64_t d_retry_interval;
    int64_t d_marked_end;
    std::string d_rival; // that has made the stream doubtful
    diagnosis d_advice;
};

} // namespace gr::sinecross::dsp
