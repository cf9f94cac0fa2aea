// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <memory>
#include <vector>

namespace gr::sinecross
{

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
    virtual int produce_items(float* out, int room, uint64_t offset) = 0;

    //! Takes up to \p count items, with their tags counted from the first. It may take none
    //! only if that lets output be produced, or after give_up().
    virtual int take_items(const void* in, int count, const std::vector<gr::tag_t>& tags) = 0;

    //! Called after the last input until it returns false, with the output drained in between.
    virtual bool flush() = 0;

    //! Ends the flowgraph once the output that is due has been written.
    void give_up() { d_ending = true; }

private:
    bool input_exhausted(int taken);

    const int d_most_at_once;
    bool d_starved = true;
    bool d_ending = false;
    bool d_done = false;
    std::weak_ptr<gr::block_detail> d_buffers;
};

} // namespace gr::sinecross
