// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/base/sample_queue.h"
#include "stream_tags.h"

#include <deque>
#include <optional>
#include <string>
#include <vector>

namespace gr::sinecross
{

/*!
 * Puts `sinecross` tags that a block has moved back on their items, for any reader.
 *
 * A tag whose index does not follow from the last one's has either been moved, or comes after
 * lost items. The item that it carries tells which. Once a tag has been moved, items are held
 * back, so that a tag which comes late can still apply to its item.
 */
class tag_mender
{
public:
    //! Items of which only the first may be described. It is valid until the next push().
    struct piece {
        const float* items;
        int64_t count;
        const stream_description* description;
    };

    explicit tag_mender(int channels) : d_channels(channels) {}

    //! Adds a tag of the next push(), \p place items into it. Returns why it is malformed, or
    //! "".
    std::string add_tag(int64_t place, const gr::tag_t& tag);
    void push(const float* items, int64_t count);

    //! No more comes, so nothing is held back.
    void finish();

    piece next() const;

    //! Drops the next piece. Returns its other tags, with offsets counted from its first item.
    std::vector<gr::tag_t> pop();

private:
    struct placed {
        int64_t position;
        stream_description stream;
    };

    int64_t end() const { return d_parts.end() / d_channels; }
    const float* item_at(int64_t position) const { return d_parts.at(position * d_channels); }
    bool is_at(int64_t position, const stream_description& stream) const;
    std::optional<int64_t> expected_position(const stream_description& stream) const;
    std::optional<int64_t> true_position(const placed& found);
    void settle();

    int d_channels;
    dsp::sample_queue<float> d_parts;
    int64_t d_released = 0;
    std::deque<placed> d_doubtful;
    std::deque<placed> d_settled;
    std::deque<gr::tag_t> d_others; // with positions as offsets
    std::optional<placed> d_latest;
    bool d_tags_move = false;
    bool d_items_altered = false; // as by added noise; they then tell nothing
    bool d_finished = false;
};

} // namespace gr::sinecross
