// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/base/rate_ratio.h"

#include <gnuradio/tags.h>

#include <cstdint>
#include <deque>
#include <optional>
#include <vector>

namespace gr::sinecross
{

/*!
 * Carries upstream tags across a change of rate, each to the output item nearest in time. Those
 * that bound a burst stay on its first and last item.
 */
class tag_mover
{
public:
    //! Queues the tag of input item \p index, for output \p target if that is given.
    void add(int64_t index, const gr::tag_t& tag, std::optional<int64_t> target = std::nullopt);

    //! Starts a new timeline, on which the item that was to be \p old_index is \p new_index.
    void restart(double input_rate, double output_rate, int64_t old_index, int64_t new_index);

    /*!
     * The tags due on outputs [first, end), with offsets counted from \p first. If these are
     * the \p last outputs, that is all of them.
     */
    std::vector<gr::tag_t> take(int64_t first, int64_t end, bool last);

private:
    pmt::pmt_t moved_value(const gr::tag_t& tag, int64_t from, int64_t to) const;

    struct waiting {
        int64_t index;
        int64_t target;
        gr::tag_t tag;
    };

    std::deque<waiting> d_waiting; // in the order of their targets
    dsp::rate_ratio d_to_output{1, 1};
    double d_output_rate = 1;
    bool d_tells_rate = false; // the stream carries rx_rate
    std::optional<int64_t>
        d_rate_due; // a new rate needs a tag, unless an item up to this has one
};

} // namespace gr::sinecross
