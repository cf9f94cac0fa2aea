// SPDX-License-Identifier: GPL-3.0-or-later
#include "flushing_block.h"

#include "dsp/limits.h"
#include "stream_tags.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>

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
    if (!d_watch.is_same_run(*this)) {
        reset();
        await_new_stream();
        d_reset_due = false;
    } else if (d_done) {
        await_new_stream();
    } else {
        resume();
    }
    return true;
}

void flushing_block::await_new_stream()
{
    d_starved = d_reset_due = true;
    d_ending = d_done = d_gave_up = false;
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

int flushing_block::general_work(int noutput_items, gr_vector_int& ninput_items,
                                 gr_vector_const_void_star& input_items,
                                 gr_vector_void_star& output_items)
{
    const auto* in = static_cast<const char*>(input_items[0]);
    const int in_size = input_signature()->sizeof_stream_item(0);
    const auto channels = output_signature()->sizeof_stream_item(0) / sizeof(float);
    auto* out = static_cast<float*>(output_items[0]);
    int taken = 0;
    int produced = 0;
    int tagged_end = 0;
    auto tags = d_tags.cend();
    d_starved = false;
    while (produced < noutput_items && !d_done && !d_starved) {
        const int count =
            d_reset_due ? 0
                        : produce_items(out + produced * channels, noutput_items - produced,
                                        nitems_written(0) + produced);
        if (count > 0) {
            produced += count;
        } else if (d_ending) {
            d_done = d_reset_due || !flush();
            if (d_done && !d_gave_up && !input_exhausted(taken)) {
                await_new_stream();
                d_starved = false;
            }
        } else if (taken < ninput_items[0]) {
            if (std::exchange(d_reset_due, false)) {
                reset();
            }
            const uint64_t first = nitems_read(0) + taken;
            if (taken == tagged_end) {
                tagged_end += std::min(ninput_items[0] - taken, d_most_at_once);
                get_tags_in_range(d_tags, 0, first, nitems_read(0) + tagged_end);
                sort_by_offset(d_tags);
                tags = d_tags.cbegin();
            }
            tags = std::find_if(tags, d_tags.cend(),
                                [first](const gr::tag_t& tag) { return tag.offset >= first; });
            taken += take_items(
                {in + taken * in_size, tagged_end - taken, first, tags, d_tags.cend()});
        } else {
            d_ending = input_exhausted(taken);
            d_starved = !d_ending;
        }
    }
    consume_each(taken);
    return d_done && produced == 0 ? WORK_DONE : produced;
}

} // namespace gr::sinecross
