// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/base/sample_queue.h"
#include "flushing_block.h"
#include "stream_tags.h"

#include <deque>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace gr::sinecross
{

/*!
 * Knows where in a crossing stream each item lies, for every block that reads one.
 *
 * A tag has two possible places: where it sits, and where the count from the tag before puts
 * it. If they differ, the item that the tag carries decides, and else the tags that follow.
 * Items are held back meanwhile, and always once a tag has been moved, since another may come
 * late.
 */
class stream_reader
{
public:
    //! Items of which only the first may be described. It is valid until the next push().
    struct piece {
        const float* items;
        int64_t count;
        const stream_description* description;
    };

    explicit stream_reader(int channels) : d_channels(channels) {}

    //! Adds a tag of the next push(), \p place items into it.
    void add_tag(int64_t place, const gr::tag_t& tag);
    void push(const float* items, int64_t count);

    //! Pushes all of a block's input, and returns how much that is.
    int take(const input_piece& offer);

    //! No more comes, so nothing is held back. False if it knew that.
    bool finish();

    piece next() const;

    //! Drops \p count items of the next piece. Returns their other tags, counted from the
    //! first.
    std::vector<gr::tag_t> pop(int64_t count);

    //! Describes the next item, tagged or not. None before the first usable tag.
    std::optional<stream_description> here() const;

    //! What the user should hear of since the last call, or "".
    std::string take_warning() { return std::exchange(d_warning, ""); }

    //! Whether it is time to stop waiting for a first tag.
    bool is_hopeless() const;

    //! Why nothing could be read, or "".
    std::string untagged_error() const;

private:
    enum class verdict : uint8_t { in_place, moved, lost, stale, cannot_tell, wait };

    struct placed {
        int64_t position;
        stream_description stream;
        std::optional<gr::tag_t> length = std::nullopt; //!< of its packet; moves with it
        bool twinned = false;                           //!< I and Q each had this tag
    };

    struct ruling {
        verdict what;
        int64_t position;
    };

    int64_t end() const { return d_parts.end() / d_channels; }
    const float* item_at(int64_t position) const { return d_parts.at(position * d_channels); }
    bool awaits(int64_t position) const { return position >= end() && !d_finished; }

    // In stream_verdicts.cc.

    int64_t history() const;
    bool matches(const float* parts, gr_complex item, bool is_complex) const;
    bool is_at(int64_t position, const stream_description& stream) const;
    bool fits(int64_t position, const placed& found) const;
    std::vector<int64_t> places_of(const placed& found, int64_t last) const;

    std::optional<int64_t> counted_position(const stream_description& stream) const;
    bool is_stale(const placed& found, std::optional<int64_t> counted) const;
    ruling judge(const placed& found);
    ruling ask_later_tags(const placed& found, int64_t counted) const;
    ruling explain_misfit(const placed& found, int64_t counted);
    ruling search(const placed& found, int64_t otherwise) const;

    void merge_twins();
    void settle();
    void accept(placed found, int64_t position);

    int d_channels;
    dsp::sample_queue<float> d_parts;
    int64_t d_released = 0;
    std::deque<placed> d_unjudged;
    std::deque<placed> d_settled;
    std::deque<gr::tag_t> d_others;  // with positions as offsets
    std::optional<placed> d_latest;  // the last tag that was judged
    std::optional<placed> d_current; // the last whose item was released
    int64_t d_certain = -1;          // the position of the last tag that left no doubt
    int64_t d_unbroken_from = 0; // the position of the last tag that did not follow by count
    std::string d_warning;
    std::string d_malformed;
    bool d_latest_goes_on = false; // it followed from the one before
    bool d_tags_move = false;
    bool d_items_altered = false; // as by added noise; they then tell nothing
    bool d_items_exact = false;   // one that is not zero has come as its tag has it
    bool d_joined = false;        // I and Q have tags of their own
    bool d_finished = false;
};

} // namespace gr::sinecross
