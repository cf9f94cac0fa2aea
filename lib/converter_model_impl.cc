// SPDX-License-Identifier: GPL-3.0-or-later
#include "converter_model_impl.h"

#include "dsp/base/checks.h"
#include "dsp/base/limits.h"
#include "dsp/base/sample_queue.h"
#include "stream/item_type.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::sinecross
{

template <class T>
typename converter_model<T>::sptr
converter_model<T>::make(double timer_step, double jitter, double skew, double gain_error,
                         double phase_error, double miss_probability, int64_t seed, bool locked)
{
    auto model = std::make_shared<converter_model_impl<T>>(seed, locked);
    model->set_timer_step(timer_step);
    model->set_jitter(jitter);
    model->set_skew(skew);
    model->set_gain_error(gain_error);
    model->set_phase_error(phase_error);
    model->set_miss_probability(miss_probability);
    return model;
}

template <class T>
converter_model_impl<T>::converter_model_impl(int64_t seed, bool locked)
    : gr::block(with_type_suffix<T>("converter_model"), one_stream_of<T>(), one_stream_of<T>()),
      d_seed(seed), d_locked(locked), d_input(channels_of<T>), d_marker(channels_of<T>)
{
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
void converter_model_impl<T>::reset()
{
    d_input = stream_reader(channels_of<T>);
    d_marker = item_marker(channels_of<T>);
    d_bursts = 0;
    d_in_gap = false;
}

template <class T>
int converter_model_impl<T>::take_items(const input_piece& offer)
{
    d_input.take(offer);
    if (d_input.is_hopeless()) {
        d_logger->error("{:s}", d_input.untagged_error());
        give_up();
    }
    return offer.count;
}

template <class T>
int converter_model_impl<T>::produce_items(void* items, int room, uint64_t offset)
{
    auto* out = static_cast<float*>(items);
    if (const std::string warning = d_input.take_warning(); !warning.empty()) {
        d_warning.log(d_logger, warning);
    }
    const stream_reader::piece piece = d_input.next();
    const auto count = static_cast<int>(std::min<int64_t>(piece.count, room));
    if (count == 0) {
        return 0;
    }
    if (auto stream = d_input.here()) {
        d_bursts += stream->starts_burst() ? 1 : 0;
        impair(piece.items, out, count, *stream);
        // A packet has one tag, so there a new gain waits for the next packet.
        if (piece.description || (d_gain != d_tagged_gain && !stream->length_key)) {
            // The offsets are those of the true reference;
            // the error is in what the reader is told.
            d_tagged_gain = d_gain;
            advise_on(stream->sine.amplitude);
            stream->is_noisy = true;
            stream->sine.amplitude = std::clamp(stream->sine.amplitude / d_tagged_gain,
                                                dsp::min_amplitude, dsp::max_amplitude);
            add_item_tag(0, offset, keys().stream, d_marker.describe(*stream, out));
        }
    } else {
        d_warning.log(d_logger, "passing items unchanged until the next sinecross tag");
        std::copy_n(piece.items, count * channels_of<T>, out);
    }
    d_marker.pass(out, count);
    pass_tags(piece.items, out, count, offset);
    return count;
}

template <class T>
void converter_model_impl<T>::impair(const float* in, float* out, int count,
                                     const stream_description& stream)
{
    // Every burst counts from the same index, so each needs a seed of its own.
    constexpr uint64_t seeds_apart = 0x9e3779b97f4a7c15U;
    const double rate = stream.sine.crossing_rate;
    const uint64_t seed = d_seed + (std::max<uint64_t>(d_bursts, 1) - 1) * seeds_apart;
    // A step that divided the period would put every tick at the same phase of the reference.
    constexpr double clock_error = 30.9e-6;
    const double step = d_timer_step * (d_locked ? 1 : 1 + clock_error);
    const dsp::timing_faults faults{step * rate,          d_jitter * rate,    d_skew * rate,
                                    d_phase_error / M_PI, d_miss_probability, seed};
    faults.apply(in, out, count, stream.index, channels_of<T>);
    const int64_t parts = int64_t{count} * channels_of<T>;
    if (d_miss_probability == 0 && dsp::any_missing(out, parts) &&
        !dsp::any_missing(in, parts)) {
        d_warning.log(d_logger, "crossings are lost: timer_step, jitter, skew or phase_error "
                                "moves them out of their half period");
    }
}

template <class T>
void converter_model_impl<T>::advise_on(double amplitude)
{
    const double before = std::exchange(d_amplitude, amplitude);
    if (before > 0 && before != amplitude && d_timer_step + d_jitter > 0 &&
        !std::exchange(d_advised, true)) {
        d_logger->warn(
            "the amplitude changes. An automatic one leaves headroom that costs about "
            "9 dB here; to study a converter, fix it just above the signal's peak");
    }
}

//! Tags each run of NaN that starts here. One from upstream keeps its tag, if it has one.
template <class T>
void converter_model_impl<T>::pass_tags(const float* in, const float* out, int count,
                                        uint64_t offset)
{
    static const pmt::pmt_t missed_edge = pmt::intern("missed_edge");
    std::vector<gr::tag_t> causes;
    for (const gr::tag_t& tag : d_input.pop(count)) {
        if (pmt::eq(tag.key, keys().missing)) {
            causes.push_back(tag);
        } else {
            add_item_tag(0, offset + tag.offset, tag.key, tag.value, tag.srcid);
        }
    }
    auto cause = causes.begin();
    const int looked_at = dsp::any_missing(out, count * channels_of<T>) ? count : 1;
    for (uint64_t i = 0; i < static_cast<uint64_t>(looked_at); i++) {
        const auto lacks = [i](const float* items) {
            return std::isnan(items[i * channels_of<T>]) ||
                   std::isnan(items[(i + 1) * channels_of<T> - 1]);
        };
        const bool missing = lacks(out);
        if (missing && !d_in_gap) {
            cause = std::find_if(cause, causes.end(),
                                 [i](const gr::tag_t& tag) { return tag.offset >= i; });
            const bool inherited = cause != causes.end() && cause->offset == i;
            if (inherited || !lacks(in)) {
                add_item_tag(0, offset + i, keys().missing,
                             inherited ? cause->value : missed_edge);
            }
        }
        d_in_gap = missing;
    }
}

template class converter_model<float>;
template class converter_model<gr_complex>;

} // namespace gr::sinecross
