// SPDX-License-Identifier: GPL-3.0-or-later
#include "periodogram.h"

#include "dsp/base/flush_denormals.h"
#include "stream/item_type.h"
#include "stream/stream_tags.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <utility>

namespace gr::sinecross
{
namespace
{

constexpr double floor_power = 1e-40; // silence reads -400 dBFS, not minus infinity

// A stream that opens with a gap, as while a circuit is learned, is measured from the gap's
// end.
constexpr uint64_t shortest_lead_in = 256;

const pmt::pmt_t& port()
{
    static const pmt::pmt_t name = pmt::intern("spectrum");
    return name;
}

const pmt::pmt_t& freq_port()
{
    static const pmt::pmt_t name = pmt::intern("freq");
    return name;
}

//! Scaled so that a complex tone of amplitude 1 gives a bin of 1.
std::vector<float> with_unit_gain(std::vector<float> window)
{
    const double sum = std::accumulate(window.begin(), window.end(), 0.0);
    for (float& tap : window) {
        tap = static_cast<float>(tap / sum);
    }
    return window;
}

} // namespace

template <class T>
periodogram<T>::periodogram(const std::vector<float>& window, int hop, double message_interval)
    : gr::sync_block("periodogram", one_stream_of<T>(), gr::io_signature::make(0, 0, 0)),
      d_message_interval(message_interval)
{
    set_window(window, hop);
    message_port_register_out(port());
    message_port_register_in(freq_port());
    message_port_register_out(freq_port());
    set_msg_handler(freq_port(), [this](const pmt::pmt_t& message) { take_freq(message); });
}

template <class T>
void periodogram<T>::set_window(const std::vector<float>& window, int hop)
{
    const std::lock_guard guard(d_mutex);
    d_window = with_unit_gain(window);
    d_size = static_cast<int64_t>(window.size());
    d_hop = hop;
    d_fft = std::make_unique<gr::fft::fft<T, true>>(static_cast<int>(d_size));
    d_frame.resize(d_size);
    d_power.assign(is_real ? d_size / 2 + 1 : d_size, 0);
    d_peaks = d_power;
    d_tunings.clear();
    d_filled = d_frames = 0;
}

template <class T>
void periodogram<T>::announce_freq(double hertz)
{
    message_port_pub(freq_port(), pmt::cons(freq_port(), pmt::from_double(hertz)));
}

//! A pair, as the stock sinks send, or a dict, as radios take.
template <class T>
void periodogram<T>::take_freq(const pmt::pmt_t& message)
{
    double hertz = number_or_nan(dict_entry(message, freq_port()));
    try {
        hertz = std::isnan(hertz) ? number_or_nan(pmt::cdr(message)) : hertz;
    } catch (const std::logic_error&) {
        return; // the stock sinks ignore other shapes too
    }
    const std::lock_guard guard(d_mutex);
    move_axis({hertz, d_axis.second});
}

template <class T>
void periodogram<T>::move_axis(axis to)
{
    if (to == d_axis || !std::isfinite(to.first) || !std::isfinite(to.second)) {
        return;
    }
    if (d_keeps_tunings && d_frames > 0) {
        d_tunings[d_axis] = {d_power, d_frames};
    }
    d_axis = to;
    d_filled = d_frames = 0; // what came before belongs on another axis
    if (auto earlier = d_tunings.extract(to)) {
        std::tie(d_power, d_frames) = std::move(earlier.mapped());
    }
}

template <class T>
void periodogram<T>::set_center_freq(double center_freq)
{
    const std::lock_guard guard(d_mutex);
    move_axis({center_freq, d_axis.second});
}

template <class T>
void periodogram<T>::set_average(int64_t frames)
{
    const std::lock_guard guard(d_mutex);
    d_average = frames;
}

template <class T>
bool periodogram<T>::start()
{
    const std::lock_guard guard(d_mutex);
    d_filled = 0; // a frame must not span the break
    if (!d_watch.is_same_run(*this)) {
        d_frames = 0;
        d_samples_to_message = 0;
    }
    return true;
}

template <class T>
int periodogram<T>::work(int noutput_items, gr_vector_const_void_star& input_items,
                         gr_vector_void_star& /*output_items*/)
{
    const dsp::flush_denormals fast_when_faint;
    const auto* in = static_cast<const T*>(input_items[0]);
    std::vector<gr::tag_t> tags;
    get_tags_in_window(tags, 0, 0, noutput_items);
    sort_by_offset(tags);
    const std::lock_guard guard(d_mutex);
    int64_t done = 0;
    for (const gr::tag_t& tag : tags) {
        const auto at = static_cast<int64_t>(tag.offset - nitems_read(0));
        absorb(in + done, at - done);
        done = at;
        follow(tag);
    }
    absorb(in + done, noutput_items - done);
    return noutput_items;
}

template <class T>
void periodogram<T>::follow(const gr::tag_t& tag)
{
    if (pmt::eq(tag.key, keys().grid)) {
        move_axis({d_axis.first, rate_in_grid(tag.value)});
    } else if (pmt::eq(tag.key, keys().rx_freq)) {
        move_axis({number_or_nan(tag.value), d_axis.second});
    } else if (pmt::eq(tag.key, keys().unreliable)) {
        if (std::exchange(d_in_lead_in, tag.offset == 0) && tag.offset >= shortest_lead_in) {
            d_filled = 0;
            d_frames_outdated = true;
        }
    }
}

template <class T>
void periodogram<T>::absorb(const T* samples, int64_t count)
{
    while (count > 0) {
        const int64_t taken = std::min(count, d_size - d_filled);
        std::copy_n(samples, taken, d_frame.begin() + d_filled);
        samples += taken;
        count -= taken;
        d_filled += taken;
        if (d_filled == d_size) {
            add_frame();
            std::copy(d_frame.begin() + d_hop, d_frame.end(), d_frame.begin());
            d_filled -= d_hop;
            publish();
        }
    }
}

template <class T>
void periodogram<T>::add_frame()
{
    std::transform(d_frame.begin(), d_frame.end(), d_window.begin(), d_fft->get_inbuf(),
                   [](T sample, float tap) { return sample * tap; });
    d_fft->execute();
    d_frames = std::exchange(d_frames_outdated, false) ? 1 : d_frames + 1;
    const double weight =
        1 / static_cast<double>(d_average > 0 ? std::min(d_frames, d_average) : d_frames);
    const gr_complex* bins = d_fft->get_outbuf();
    for (size_t k = 0; k < d_power.size(); k++) {
        const double real = bins[k].real();
        const double imaginary = bins[k].imag();
        d_power[k] = (1 - weight) * d_power[k] + weight * (real * real + imaginary * imaginary);
        d_peaks[k] = d_frames == 1 ? d_power[k] : std::max(d_peaks[k], d_power[k]);
    }
}

template <class T>
void periodogram<T>::publish()
{
    d_samples_to_message -= static_cast<double>(d_hop);
    if (d_samples_to_message > 0 || pmt::is_null(message_subscribers(port()))) {
        return;
    }
    d_samples_to_message = d_message_interval * d_axis.second;
    const spectrum_frame frame = frame_of(d_axis, d_power, true);
    pmt::pmt_t about = pmt::make_dict();
    about = pmt::dict_add(about, pmt::intern("first_hz"), pmt::from_double(frame.first_hz));
    about = pmt::dict_add(about, pmt::intern("bin_hz"), pmt::from_double(frame.bin_hz));
    message_port_pub(port(),
                     pmt::cons(about, pmt::init_f32vector(frame.dbfs.size(), frame.dbfs)));
}

template <class T>
spectrum_frame periodogram<T>::spectrum() const
{
    const std::lock_guard guard(d_mutex);
    return frame_of(d_axis, d_power, d_frames > 0);
}

template <class T>
spectrum_frame periodogram<T>::peaks() const
{
    const std::lock_guard guard(d_mutex);
    return frame_of(d_axis, d_peaks, d_frames > 0);
}

template <class T>
void periodogram<T>::forget_peaks()
{
    const std::lock_guard guard(d_mutex);
    d_peaks = d_power;
}

template <class T>
void periodogram<T>::forget_frames()
{
    const std::lock_guard guard(d_mutex);
    d_frames_outdated = true;
}

template <class T>
std::vector<spectrum_frame> periodogram<T>::all_tunings() const
{
    const std::lock_guard guard(d_mutex);
    std::vector<spectrum_frame> frames;
    frames.reserve(d_tunings.size() + 1);
    for (const auto& [on, mean] : d_tunings) {
        frames.push_back(frame_of(on, mean.first, true));
    }
    if (d_frames > 0) {
        frames.push_back(frame_of(d_axis, d_power, true));
    }
    return frames;
}

template <class T>
spectrum_frame periodogram<T>::frame_of(axis on, const std::vector<double>& power,
                                        bool any) const
{
    const double bin_hz = on.second / static_cast<double>(d_size);
    const int64_t negative_bins = is_real ? 0 : d_size / 2;
    spectrum_frame frame{on.first - static_cast<double>(negative_bins) * bin_hz, bin_hz, {}};
    for (int64_t i = 0; any && i < static_cast<int64_t>(power.size()); i++) {
        const int64_t k = (i + d_size - negative_bins) % d_size;
        // A real tone has half its amplitude at the negative frequency.
        const double fold = is_real && k != 0 && 2 * k != d_size ? 4 : 1;
        frame.dbfs.push_back(
            static_cast<float>(10 * std::log10(std::max(fold * power[k], floor_power))));
    }
    return frame;
}

template class periodogram<float>;
template class periodogram<gr_complex>;

} // namespace gr::sinecross
