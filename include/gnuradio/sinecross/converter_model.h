// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/sinecross/api.h>

#include <cstdint>

namespace gr::sinecross
{

/*!
 * \brief Gives an ideal crossing stream the flaws of a real comparator and timer.
 *
 * In and out: a tagged crossing stream. The same seed gives the same output. Every setter is
 * safe from any thread, and throws std::invalid_argument as make() does.
 */
template <class T>
class SINECROSS_API converter_model : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<converter_model<T>>;

    /*!
     * \param timer_step       Seconds between the timer's ticks; 0 for none.
     * \param jitter           RMS of Gaussian timing noise, seconds.
     * \param skew             Rising edges come this many seconds later than falling ones, and
     *                         each is off by half of it.
     * \param gain_error       The reference is 1 + gain_error times as large as the tag says.
     * \param phase_error      The reference lags the timer's grid by this many radians.
     * \param miss_probability Of losing each edge, from 0 to 1.
     * \param seed             For jitter and misses.
     * \param locked           The timer makes the reference too, so its step is exact.
     * Otherwise it runs free, some 30 ppm off.
     */
    static sptr make(double timer_step = 0, double jitter = 0, double skew = 0,
                     double gain_error = 0, double phase_error = 0, double miss_probability = 0,
                     int64_t seed = 0, bool locked = false);

    virtual void set_timer_step(double timer_step) = 0;
    virtual void set_jitter(double jitter) = 0;
    virtual void set_skew(double skew) = 0;
    virtual void set_gain_error(double gain_error) = 0;
    virtual void set_phase_error(double phase_error) = 0;
    virtual void set_miss_probability(double miss_probability) = 0;
};

using converter_model_ff = converter_model<float>;
using converter_model_cc = converter_model<gr_complex>;

} // namespace gr::sinecross
