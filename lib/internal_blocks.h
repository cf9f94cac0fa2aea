// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sinecross/detector.h>
#include <gnuradio/sinecross/interpolator.h>

// What our own Python code needs of the blocks beyond their public interface. Not installed.
namespace gr::sinecross
{

template <class T>
class internal_detector : public detector<T>
{
public:
    //! Takes the arguments of detector::make().
    static std::shared_ptr<internal_detector> make(double samp_rate, double bandwidth,
                                                   double crossing_rate, double amplitude,
                                                   bool lowpass, int64_t tag_interval,
                                                   const std::string& length_tag_key,
                                                   int packet_len, bool bursts);

    //! Adds crossings before and after the input, so that its ends can be rebuilt in full.
    virtual void set_padding(int crossings) = 0;
};

template <class T>
class internal_interpolator : public interpolator<T>
{
public:
    //! Takes the arguments of interpolator::make().
    static std::shared_ptr<internal_interpolator> make(double output_rate, int half_width,
                                                       double crossing_rate, double amplitude,
                                                       double bandwidth, bool repair,
                                                       std::optional<bool> antialias);

    //! For spectra: by default, pass over a source rate far above the band.
    virtual void prefer_narrow_span() = 0;

    //! Why the latest crossing was missing: a `sinecross_missing` tag's value, "lost" or "".
    virtual std::string missing_cause() const = 0;
};

} // namespace gr::sinecross
