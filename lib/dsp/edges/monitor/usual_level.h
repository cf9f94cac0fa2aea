// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <vector>

namespace gr::sinecross::dsp
{

/*!
 * How much power a healthy converter leaves in the guard band, relative to its amplitude.
 *
 * It is a peak detector with a slow decay. Distortion grows with the signal, so it may rise at
 * once when the signal goes where it has not lately been.
 */
class usual_level
{
public:
    //! One window of edges.
    struct window {
        int64_t index;
        double power; //!< in the guard band
        double low;   //!< of the signal
        double high;
        double slope; //!< RMS, from edge to edge
    };

    //! \p resolution is the timer's step, in crossing periods, or 0 if that is not known.
    explicit usual_level(double resolution);

    bool is_known() const { return d_windows >= first_windows; }

    double power() const { return d_usual.power; }

    //! The most power that is no sign of damage, if the signal is as it has been.
    double limit() const;

    //! Learns from a stream's first windows, but not from those that stand out among them.
    void start_from(const std::vector<window>& windows);

    //! Returns whether the window is healthy, and learns from it.
    bool judge(const window& now);

private:
    static constexpr int first_windows = 8;

    //! The largest signal that has been there for a while, and the most power that it left.
    struct largest_signal {
        double power;
        double range;
        double slope;
    };

    double most_distortion(const window& now, double least_growth) const;

    double d_floor;
    bool d_knows_timer;
    bool d_awaits_rounding = false;
    double d_ceiling = 0;
    window d_usual{};
    window d_extremes{}; // of all healthy windows
    largest_signal d_known{};
    int d_windows = 0;
};

} // namespace gr::sinecross::dsp
