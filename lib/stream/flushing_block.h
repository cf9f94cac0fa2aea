// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <vector>

namespace gr::sinecross
{

//! Items on offer, with their tags in order.
struct input_piece {
    const void* items;
    int count;
    uint64_t first_offset;
    std::vector<gr::tag_t>::const_iterator tags;
    std::vector<gr::tag_t>::const_iterator tags_end;

    int place_of(const gr::tag_t& tag) const
    {
        return static_cast<int>(tag.offset - first_offset);
    }
};

/*!
 * The scheduling that the blocks which change the rate share.
 *
 * They keep their own history, so they need no large buffers at any ratio. Input is taken
 * only when no output is due, and at the end of a finite stream the rest is flushed.
 */
class flushing_block : virtual public gr::block
{
public:
    bool start() override;
    void forecast(int noutput_items, gr_vector_int& ninput_items_required) override;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

protected:
    //! The default for \p most_at_once keeps the history in cache.
    explicit flushing_block(int most_at_once = 8192);

    //! Forgets the stream; the next item begins a new one.
    virtual void reset() = 0;

    //! The same stream goes on after unlock(), which may have lost items or added readers.
    virtual void resume() {}

    //! Writes up to \p room items, the first of them at tag offset \p offset.
    virtual int produce_items(void* items, int room, uint64_t offset) = 0;

    //! Returns how many items it takes.
    //! That may be none only if it has made progress otherwise.
    virtual int take_items(const input_piece& offer) = 0;

    //! Called after the last input until it returns false, with the output drained in between.
    virtual bool flush() = 0;

    //! Ends the flowgraph once the output that is due has been written.
    void give_up() { d_stage = stage::giving_up; }

private:
    enum class stage : uint8_t {
        between_streams, //!< one has ended, and another source may take over
        streaming,
        flushing,
        giving_up, //!< flushing, whatever input is left
        done
    };

    bool input_exhausted(int taken);
    int take_input(const char* items, int taken, int available);

    const int d_most_at_once;
    stage d_stage = stage::streaming;
    bool d_starved = true;                     // the last call ran out of input, not of room
    std::weak_ptr<gr::block_detail> d_buffers; // unlock() keeps them, and a new run does not
    // The tags of this call's input, fetched a stretch at a time.
    std::vector<gr::tag_t> d_tags;
    std::vector<gr::tag_t>::const_iterator d_next_tag;
    int d_tagged_end = 0;
};

} // namespace gr::sinecross
