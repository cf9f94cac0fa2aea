// SPDX-License-Identifier: GPL-3.0-or-later
#include "flushing_block.h"

#include "dsp/base/limits.h"
#include "stream_tags.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>
#include <utility>

namespace gr::sinecross
{

flushing_block::flushing_block(int most_at_once) : d_most_at_once(most_at_once)
{
    set_tag_propagation_policy(TPP_DONT);
    // With default buffers, waking the neighbours takes as long as the work. And
    // tagged-stream blocks read a whole packet at once.
    set_min_output_buffer(0, 2 * dsp::max_packet_len);
}

bool flushing_block::start()
{
    // GNU Radio has noted the buffer's size as a maximum, which would shrink the next run's.
    if (max_output_buffer(0) >= min_output_buffer(0)) {
        set_max_output_buffer(0, -1);
    }
    if (std::exchange(d_buffers, detail()).lock() != detail()) {
        reset();
        d_stage = stage::streaming;
        d_starved = true;
    } else if (d_stage == stage::done) {
        d_stage = stage::between_streams;
        d_starved = true;
    } else {
        resume();
    }
    return true;
}

void flushing_block::forecast(int /*noutput_items*/, gr_vector_int& ninput_items_required)
{
    ninput_items_required[0] = d_starved && !input_exhausted(0) ? 1 : 0;
}

bool flushing_block::input_exhausted(int taken)
{
    const auto reader = detail()->input(0);
    const gr::thread::scoped_lock guard(*reader->mutex());
    return reader->done() && reader->items_available() == taken;
}

int flushing_block::take_input(const char* items, int taken, int available)
{
    const uint64_t first = nitems_read(0) + taken;
    if (taken == d_tagged_end) {
        d_tagged_end += std::min(available - taken, d_most_at_once);
        get_tags_in_range(d_tags, 0, first, nitems_read(0) + d_tagged_end);
        sort_by_offset(d_tags);
        d_next_tag = d_tags.cbegin();
    }
    d_next_tag = std::find_if(d_next_tag, d_tags.cend(),
                              [first](const gr::tag_t& tag) { return tag.offset >= first; });
    const int size = input_signature()->sizeof_stream_item(0);
    return take_items(
        {items + taken * size, d_tagged_end - taken, first, d_next_tag, d_tags.cend()});
}

int flushing_block::general_work(int noutput_items, gr_vector_int& ninput_items,
                                 gr_vector_const_void_star& input_items,
                                 gr_vector_void_star& output_items)
{
    const int size = output_signature()->sizeof_stream_item(0);
    auto* out = static_cast<char*>(output_items[0]);
    int taken = 0;
    int produced = 0;
    d_tagged_end = 0;
    d_starved = false;
    while (produced < noutput_items && d_stage != stage::done && !d_starved) {
        const bool between = d_stage == stage::between_streams;
        const int count = between
                              ? 0
                              : produce_items(out + produced * size, noutput_items - produced,
                                              nitems_written(0) + produced);
        if (count > 0) {
            produced += count;
        } else if (d_stage == stage::flushing || d_stage == stage::giving_up) {
            if (!flush()) {
                const bool more = d_stage == stage::flushing && !input_exhausted(taken);
                d_stage = more ? stage::between_streams : stage::done;
            }
        } else if (taken < ninput_items[0]) {
            if (between) {
                reset();
                d_stage = stage::streaming;
            }
            taken +=
                take_input(static_cast<const char*>(input_items[0]), taken, ninput_items[0]);
        } else if (input_exhausted(taken)) {
            d_stage = between ? stage::done : stage::flushing;
        } else {
            d_starved = true;
        }
    }
    consume_each(taken);
    return d_stage == stage::done && produced == 0 ? WORK_DONE : produced;
}

} // namespace gr::sinecross
