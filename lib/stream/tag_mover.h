// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/base/rate_ratio.h"

#include <gnuradio/tags.h>

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <set>
#include <vector>

namespace gr::sinecross
{

struct moved_tag {
    gr::tag_t tag;
    std::optional<int64_t> origin; //!< the input item that it was on
};

/*!
 * Carries upstream tags across a change of rate, each to the nearest output of its own packet
 * or burst. Those that share an item stay together,
 * and with `tx_eob` go to the burst's last output.
 */
class tag_mover
{
public:
    //! The instant of an item and that of the next, in outputs.
    struct extent {
        dsp::position begin;
        dsp::position end;
    };

    //! Queues the tag of input item \p index. \p exact is its place, if more is known of that.
    void add(int64_t index, const gr::tag_t& tag, std::optional<extent> exact = std::nullopt);

    //! No tag moves across \p place, where a packet begins or ends.
    void add_bound(dsp::position place) { d_bounds.insert(place); }

    //! Starts a new timeline, on which the item that was to be \p old_index is \p new_index.
    void restart(double input_rate, double output_rate, int64_t old_index, int64_t new_index);

    /*!
     * The tags due on outputs [first, end), with offsets counted from \p first. If these are
     * the \p last outputs, that is all of them.
     */
    std::vector<moved_tag> take(int64_t first, int64_t end, bool last);

private:
    struct waiting {
        int64_t index;
        dsp::position place;
        gr::tag_t tag;
    };

    int64_t target_of(const waiting& each) const;
    pmt::pmt_t moved_value(const gr::tag_t& tag, int64_t from, int64_t to) const;

    std::deque<waiting> d_waiting; // in the order of their places
    std::set<dsp::position> d_bounds;
    std::map<dsp::position, int64_t> d_last_outputs; // of bursts, by the place of their tx_eob
    dsp::rate_ratio d_to_output{1, 1};
    double d_output_rate = 1;
    bool d_tells_rate = false;         // the stream carries rx_rate
    std::optional<int64_t> d_rate_due; // a new rate needs a tag, unless one comes by this item
};

} // namespace gr::sinecross
