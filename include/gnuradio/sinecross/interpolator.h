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
 * \brief Rebuilds a signal from its sine-wave crossings.
 *
 * In: a crossing stream. Out: the signal at instants m / output_rate,
 * with no delay in sample index.
 *
 * The `sinecross` tag configures it; items before the first tag are skipped. A `sinecross_grid`
 * tag gives the output's rate and first m, and `sinecross_unreliable` tags (true, then false)
 * enclose output that rests on crossings which could not be repaired. Other tags move to the
 * nearest output, with `rx_time` and `rx_rate` corrected.
 */
template <class T>
class SINECROSS_API interpolator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<interpolator<T>>;

    /*!
     * \param output_rate   Hz. 0 means the stream's source rate, else its crossing rate.
     * \param half_width    P, up to 64: each output uses 2P + 1 crossings. 0 takes the least
     *                      that gives -100 dB at the stream's BT, and at least 12.
     * \param crossing_rate Hz. This and the next two describe a stream without tags, whose
     *                      first item is crossing 0. Give all or none; a tag overrides them.
     * \param amplitude     Of the reference.
     * \param bandwidth     Two-sided, Hz.
     * \param repair        Fill short runs of missing crossings from their neighbours. Output
     *                      then waits at a gap for up to 64 more crossings.
     * \param antialias     Unless false, filter out the signal and the noise that would alias
     *                      at the output's rate.
     * \param formula       "lagrange" for eq. (56), or "product", which is faster.
     *
     * \throws std::invalid_argument naming the value and what would work.
     */
    static sptr make(double output_rate = 0, int half_width = 0, double crossing_rate = 0,
                     double amplitude = 0, double bandwidth = 0, bool repair = true,
                     std::optional<bool> antialias = std::nullopt,
                     const std::string& formula = "lagrange");

    //! Loses and repeats no sample. Safe from any thread.
    virtual void set_half_width(int half_width) = 0;

    //! The P in use.
    virtual int half_width() const = 0;

    //! Starts a new timeline, after the packet that is under way. Safe from any thread.
    virtual void set_output_rate(double output_rate) = 0;

    //! The rate in use, in Hz; 0 while it waits for the stream to tell.
    virtual double output_rate() const = 0;

    //! Input items that lacked a crossing or never came, repaired or not.
    virtual uint64_t missing_count() const = 0;

    //! Why the block stopped the flowgraph, or "".
    virtual std::string error() const = 0;
};

using interpolator_ff = interpolator<float>;
using interpolator_cc = interpolator<gr_complex>;

} // namespace gr::sinecross
