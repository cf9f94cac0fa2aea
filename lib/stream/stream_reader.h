// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "flushing_block.h"
#include "tag_verdict.h"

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
 * Items are held back while a tag waits for its verdict, and always once a tag has been moved,
 * since another may come late.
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

    explicit stream_reader(int channels) : d_seen{channels} {}

    //! Adds a tag of the next push(), \p place items into it.
    void add_tag(int64_t place, const gr::tag_t& tag);
    void push(const float* items, int64_t count);

    //! Pushes all of a block's input, and returns how much that is.
    int take(const input_piece& offer);

    //! No more comes, so nothing is held back. False if it knew that.
    bool finish();

    piece next() const;

    //! Drops \p count items of the next piece. Returns their other tags,
    //! counted from the first.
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
    void merge_twins();
    void settle();
    void accept(placed_tag found, int64_t position);

    tag_evidence d_seen;
    int64_t d_released = 0;
    std::deque<placed_tag> d_settled;
    std::deque<gr::tag_t> d_others;      // with positions as offsets
    std::optional<placed_tag> d_current; // the last whose item was released
    std::string d_warning;
    std::string d_malformed;
};

} // namespace gr::sinecross
