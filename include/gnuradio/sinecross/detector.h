// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/sinecross/api.h>

#include <cstdint>
#include <optional>
#include <string>

namespace gr::sinecross
{

/*!
 * \brief Reports when a signal crosses a reference sine.
 *
 * In: uniform samples. Out: one offset per half period of the reference, within +-0.5, or NaN
 * where there was no crossing. A complex stream is two converters, for I and for Q.
 *
 * Crossing 0 belongs to sample 0, and N samples give ceil(N crossing_rate / samp_rate)
 * crossings. A `sinecross` tag describes the stream and a `sinecross_missing` tag starts each
 * run of NaN. Other tags move to the nearest crossing, with `rx_time` and `rx_rate` corrected.
 */
template <class T>
class SINECROSS_API detector : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<detector<T>>;

    /*!
     * \param samp_rate      Input rate, Hz. 0 follows `rx_rate` tags.
     * \param bandwidth      Two-sided, Hz. 0 keeps every input sample (lossless mode).
     * \param crossing_rate  Crossings per second, above the bandwidth. 0 means bandwidth / 0.7,
     *                       which in lossless mode is 2 samp_rate.
     * \param amplitude      Of the reference, above the signal's peak. If none is given it is
     * 2, and doubles when the signal needs it. 0 follows the level both ways. \param lowpass
     * Filter to the bandwidth. False promises that the input lies in it. \param tag_interval
     * Items between `sinecross` tags; 0 tags only the start and changes. \param length_tag_key
     * If set, the output is a tagged stream with this key. Each packet then has one `sinecross`
     * tag, and so one amplitude. \param packet_len     Crossings per packet, where the input
     * brings no packets of its own. \param bursts         Each packet, or each stretch from
     * `tx_sob` to `tx_eob`, stands alone in silence,
     * and comes out whole without waiting for more.
     *
     * \throws std::invalid_argument naming the value and what would work.
     */
    static sptr make(double samp_rate, double bandwidth = 0, double crossing_rate = 0,
                     std::optional<double> amplitude = std::nullopt, bool lowpass = true,
                     int64_t tag_interval = 8192, const std::string& length_tag_key = "",
                     int packet_len = 1024, bool bursts = false);

    //! Takes effect at the next crossing, which is tagged. Safe from any thread.
    virtual void set_amplitude(double amplitude) = 0;
    virtual double amplitude() const = 0;

    /*!
     * Takes effect after the packet that is under way. The other two arguments of make() change
     * with it, if given. Another samp_rate starts a new timeline, at crossing 0.
     * Safe from any thread.
     */
    virtual void set_samp_rate(double samp_rate, std::optional<double> bandwidth = std::nullopt,
                               std::optional<double> crossing_rate = std::nullopt) = 0;

    //! In Hz, with the defaults filled in; 0 while it waits for an `rx_rate` tag.
    virtual double samp_rate() const = 0;
    virtual double crossing_rate() const = 0;
    virtual double bandwidth() const = 0;

    //! Output items with a NaN since the stream began.
    virtual uint64_t missing_count() const = 0;

    //! Why the block stopped the flowgraph, or "".
    virtual std::string error() const = 0;
};

using detector_ff = detector<float>;
using detector_cc = detector<gr_complex>;

} // namespace gr::sinecross
