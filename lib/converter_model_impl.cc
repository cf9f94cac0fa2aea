// SPDX-License-Identifier: GPL-3.0-or-later
#include "converter_model_impl.h"

#include "dsp/base/checks.h"
#include "dsp/base/limits.h"
#include "stream/item_type.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::sinecross
{

template <class T>
typename converter_model<T>::sptr
converter_model<T>::make(double timer_step, double jitter, double skew, double gain_error,
                         double phase_error, double miss_probability, int64_t seed)
{
    auto model = std::make_shared<converter_model_impl<T>>(seed);
    model->set_timer_step(timer_step);
    model->set_jitter(jitter);
    model->set_skew(skew);
    model->set_gain_error(gain_error);
    model->set_phase_error(phase_error);
    model->set_miss_probability(miss_probability);
    return model;
}

template <class T>
converter_model_impl<T>::converter_model_impl(int64_t seed)
    : gr::sync_block(with_type_suffix<T>("converter_model"), one_stream_of<T>(),
                     one_stream_of<T>()),
      d_seed(seed)
{
    this->set_tag_propagation_policy(gr::block::TPP_DONT);
}

template <class T>
void converter_model_impl<T>::set_timer_step(double timer_step)
{
    dsp::check_range("timer_step", timer_step, 0, 1);
    d_timer_step = timer_step;
}

template <class T>
void converter_model_impl<T>::set_jitter(double jitter)
{
    dsp::check_range("jitter", jitter, 0, 1);
    d_jitter = jitter;
}

template <class T>
void converter_model_impl<T>::set_skew(double skew)
{
    dsp::check_range("skew", skew, -1, 1);
    d_skew = skew;
}

template <class T>
void converter_model_impl<T>::set_gain_error(double gain_error)
{
    dsp::check_range("gain_error", gain_error, -0.9, 9);
    d_gain = 1 + gain_error;
}

template <class T>
void converter_model_impl<T>::set_phase_error(double phase_error)
{
    dsp::check_range("phase_error", phase_error, -1.5, 1.5);
    d_phase_error = phase_error;
}

template <class T>
void converter_model_impl<T>::set_miss_probability(double miss_probability)
{
    dsp::check_range("miss_probability", miss_probability, 0, 1);
    d_miss_probability = miss_probability;
}

template <class T>
bool converter_model_impl<T>::start()
{
    if (!d_watch.is_same_run(*this)) {
        d_stream.reset();
        d_untagged = 0;
        d_in_gap = false;
    }
    return true;
}

template <class T>
int converter_model_impl<T>::work(int noutput_items, gr_vector_const_void_star& input_items,
                                  gr_vector_void_star& output_items)
{
    if (!d_stream && d_untagged > dsp::max_untagged_items) {
        this->d_logger->error("no sinecross tag in {:d} items; {:s}", d_untagged,
                              untagged_advice);
        return gr::block::WORK_DONE;
    }
    const auto* in = static_cast<const float*>(input_items[0]);
    auto* out = static_cast<float*>(output_items[0]);
    const uint64_t read = this->nitems_read(0);
    const uint64_t written = this->nitems_written(0);
    std::vector<gr::tag_t> tags;
    this->get_tags_in_range(tags, 0, read, read + noutput_items);
    sort_by_offset(tags);
    auto tag = tags.begin();
    for (int done = 0; done < noutput_items;) {
        d_upstream_cause = nullptr;
        for (; tag != tags.end() && tag->offset == read + done; ++tag) {
            if (pmt::eq(tag->key, keys().missing)) {
                d_upstream_cause = tag->value;
            } else if (!pmt::eq(tag->key, keys().stream) ||
                       !read_tag(*tag, in + done * channels_of<T>, written + done)) {
                this->add_item_tag(0, written + done, tag->key, tag->value, tag->srcid);
            }
        }
        const int end =
            tag == tags.end() ? noutput_items : static_cast<int>(tag->offset - read);
        impair(in + done * channels_of<T>, out + done * channels_of<T>, end - done,
               written + done);
        done = end;
    }
    return noutput_items;
}

template <class T>
bool converter_model_impl<T>::read_tag(const gr::tag_t& tag, const float* item, uint64_t offset)
{
    try {
        auto stream = stream_description::from_pmt(tag.value);
        const bool moved = d_stream && stream.item && stream.index != d_stream->index &&
                           !stream.is_item(item, channels_of<T>);
        if (moved) { // a later reader can place it; our own count is still right
            stream.sine.amplitude /= d_gain;
            this->add_item_tag(0, offset, keys().stream, stream.to_pmt());
        } else {
            d_stream = stream;
            d_tagged_gain = 0;
        }
        return true;
    } catch (const std::invalid_argument& problem) {
        d_warning.log(this->d_logger,
                      std::string("ignoring a malformed sinecross tag: ") + problem.what());
        return false;
    }
}

template <class T>
void converter_model_impl<T>::impair(const float* in, float* out, int count, uint64_t offset)
{
    if (!d_stream) {
        d_warning.log(this->d_logger, "passing items unchanged until the next sinecross tag");
        std::copy_n(in, count * channels_of<T>, out);
        d_untagged += count;
        return;
    }
    stream_description told = *d_stream;
    d_stream->after_seek = false;
    static const pmt::pmt_t missed_edge = pmt::intern("missed_edge");
    const double rate = d_stream->sine.crossing_rate;
    const dsp::timing_faults faults{d_timer_step * rate, d_jitter * rate,
                                    d_skew * rate,       d_phase_error / M_PI,
                                    d_miss_probability,  static_cast<uint64_t>(d_seed)};
    for (int i = 0; i < count; i++, d_stream->index++) {
        bool missing = false;
        for (int channel = 0; channel < channels_of<T>; channel++) {
            const int at = i * channels_of<T> + channel;
            out[at] = faults.apply(in[at], d_stream->index, channel);
            missing = missing || std::isnan(out[at]);
        }
        if (missing && !d_in_gap) {
            this->add_item_tag(0, offset + i, keys().missing,
                               i == 0 && d_upstream_cause ? d_upstream_cause : missed_edge);
        }
        d_in_gap = missing;
    }
    if (const double gain = d_gain; gain != d_tagged_gain) {
        // The offsets are those of the true reference; the error is in what the reader is told.
        told.sine.amplitude /= gain;
        told.set_item(out, channels_of<T>);
        this->add_item_tag(0, offset, keys().stream, told.to_pmt());
        d_tagged_gain = gain;
    }
}

template class converter_model<float>;
template class converter_model<gr_complex>;

} // namespace gr::sinecross
