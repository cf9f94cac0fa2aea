// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "stream/restart_watch.h"

#include <gnuradio/fft/fft.h>
#include <gnuradio/sync_block.h>

#include <map>
#include <memory>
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

    //! The highest that each bin has read since the axis changed, or since forget_peaks().
    spectrum_frame peaks() const;
    void forget_peaks();

    //! The next frame starts the average and the peaks afresh.
    void forget_frames();

    //! Keeps the mean of each earlier tuning, for all_tunings().
    void keep_tunings() { d_keeps_tunings = true; }
    std::vector<spectrum_frame> all_tunings() const;

    //! Sends a frequency from the `freq` port, as a stock sink does on a double click.
    void announce_freq(double hertz);

    //! Starts afresh, with frames as long as \p window.
    void set_window(const std::vector<float>& window, int hop);
    void set_center_freq(double center_freq);

    //! 0 takes the mean of all frames, and N an exponential mean over about N.
    void set_average(int64_t frames);

    bool start() override;
    int work(int noutput_items, gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override;

private:
    static constexpr bool is_real = std::is_same_v<T, float>;

    using axis = std::pair<double, double>; // centre and rate

    void follow(const gr::tag_t& tag);
    void absorb(const T* samples, int64_t count);
    void add_frame();
    void publish();
    void take_freq(const pmt::pmt_t& message);
    void move_axis(axis to);
    spectrum_frame frame_of(axis on, const std::vector<double>& power, bool any) const;

    const double d_message_interval;
    bool d_keeps_tunings = false;

    restart_watch d_watch;
    mutable std::mutex d_mutex;
    std::vector<float> d_window;
    int64_t d_size = 0;
    int64_t d_hop = 0;
    std::unique_ptr<gr::fft::fft<T, true>> d_fft;
    std::vector<T> d_frame;
    std::vector<double> d_peaks;
    std::map<axis, std::pair<std::vector<double>, int64_t>> d_tunings; // power, and frames
    std::vector<double> d_power;
    int64_t d_filled = 0;
    int64_t d_frames = 0;
    bool d_frames_outdated = false;
    bool d_in_lead_in = false;
    int64_t d_average = 1;
    double d_samples_to_message = 0;
    axis d_axis{0, 1};
};

} // namespace gr::sinecross
