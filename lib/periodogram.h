// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "restart_watch.h"

#include <gnuradio/fft/fft.h>
#include <gnuradio/sync_block.h>

#include <mutex>
#include <type_traits>
#include <vector>

namespace gr::sinecross
{

//! Levels on a frequency axis; no levels before the first frame.
struct spectrum_frame {
    double first_hz;
    double bin_hz;
    std::vector<float> dbfs;
};

/*!
 * The averaged, windowed FFT inside the spectrum sinks, which pass it checked arguments.
 * It takes its rate from the interpolator's `sinecross_grid` tag.
 */
template <class T>
class periodogram : public gr::sync_block
{
public:
    periodogram(const std::vector<float>& window, int hop, double message_interval);

    spectrum_frame spectrum() const;
    void set_center_freq(double center_freq);

    //! 0 takes the mean of all frames, and N an exponential mean over about N.
    void set_average(int64_t frames);

    bool start() override;
    int work(int noutput_items, gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override;

private:
    static constexpr bool is_real = std::is_same_v<T, float>;

    void follow(const gr::tag_t& tag);
    void absorb(const T* samples, int64_t count);
    void add_frame();
    void publish();
    spectrum_frame snapshot() const;

    const std::vector<float> d_window;
    const int64_t d_size;
    const int64_t d_hop;
    const double d_message_interval;
    gr::fft::fft<T, true> d_fft;

    restart_watch d_watch;
    mutable std::mutex d_mutex;
    std::vector<T> d_frame;
    std::vector<double> d_power;
    int64_t d_filled = 0;
    int64_t d_frames = 0;
    int64_t d_average = 1;
    double d_samples_to_message = 0;
    double d_rate = 1;
    double d_center_freq = 0;
};

} // namespace gr::sinecross
