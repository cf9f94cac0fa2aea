// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/base/sample_queue.h"
#include "stream_tags.h"

#include <deque>
#include <optional>

namespace gr::sinecross
{

//! A `sinecross` tag, at the position of an item in the stream.
struct placed_tag {
    int64_t position;
    stream_description stream;
    std::optional<gr::tag_t> length = std::nullopt; //!< of its packet; moves with it
    bool twinned = false;                           //!< I and Q each had this tag
};

//! How the items that have come compare with the copies in their tags.
struct item_record {
    bool are_altered = false; //!< as by added noise; they then tell nothing
    bool were_exact = false;  //!< one that is not zero has come as its tag has it
};

//! All that is known of a stream when a tag is judged.
struct tag_evidence {
    int channels = 1;
    dsp::sample_queue<float> parts{}; //!< of the recent items
    bool is_finished = false;         //!< no more of them come
    bool is_joined = false;           //!< I and Q have tags of their own
    item_record items{};

    std::deque<placed_tag> unjudged{};
    std::optional<placed_tag> latest = std::nullopt; //!< the last tag that was judged
    bool latest_goes_on = false;                     //!< it followed from the one before
    bool tags_move = false;
    int64_t certain = -1;      //!< the position of the last tag that left no doubt
    int64_t unbroken_from = 0; //!< the position of the last tag that did not follow by count

    int64_t end() const { return parts.end() / channels; }
    const float* item_at(int64_t position) const { return parts.at(position * channels); }

    //! Where the count from the latest tag puts that of \p stream, if it follows from it.
    std::optional<int64_t> counted_position(const stream_description& stream) const;

    //! How many past items a verdict may need.
    int64_t history() const;
};

enum class verdict : uint8_t { in_place, moved, lost, stale, cannot_tell, wait };

struct ruling {
    verdict what;
    int64_t position;  //!< where the tag belongs
    item_record items; //!< with what this tag has shown
};

/*!
 * Decides where the first unjudged tag belongs. It changes nothing.
 *
 * A tag has two possible places: where it sits, and where the count from the tag before puts
 * it. If they differ, the item that the tag carries decides, and else the tags that follow.
 */
ruling judge(const tag_evidence& seen);

} // namespace gr::sinecross
