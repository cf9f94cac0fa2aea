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
 * \brief Turns a real comparator's edges into a crossing stream.
 *
 * In: bytes from a logic analyser or a timer, cut anywhere. Their tags are dropped. Out: a
 * tagged crossing stream of floats, whose tag has the crossing rate that was found.
 *
 * It recovers the reference's phase from the edges, about 1,100 of them ahead, unless it is
 * locked. A fault does not end the stream: the stretch becomes NaN, the log says why, and the
 * block locks again. The getters are safe from any thread.
 */
class SINECROSS_API edge_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<edge_decoder>;

    /*!
     * \param crossing_rate     Hz, right to 2 %: twice the reference's frequency, or a
     *                          sawtooth's own.
     * \param amplitude         Of the reference.
     * \param bandwidth         Of the signal, two-sided, Hz.
     * \param format            logic or logic16: a byte or two to a sample. u16, u32 or u64: a
     *                          little-endian word to an edge, with the level after it in bit 0
     *                          and a counter that wraps in the rest.
     * \param unit              Seconds to a sample or a tick.
     * \param channel           The comparator's bit, in the logic formats.
     * \param calibration       A file from `sinecross calibrate`, or "".
     * \param invert            The comparator is low while the signal is above the reference.
     * \param skew              Seconds by which rising edges come later than falling ones.
     * \param chatter           Edges closer than this many seconds are one; by default a tenth
     *                          of a crossing period.
     * \param reference_channel The bit of a square wave that is high while the reference is
     *                          positive, to take the phase from. With a circuit, the pin.
     * \param circuit           "rc" for a square wave through one RC, "triangle" or "sawtooth".
     * \param swing             An RC's square wave's height. With a known phase, results are
     *                          then in its unit, against its middle.
     * \param locked            The counter makes the reference too: the rate is exact, and
     *                          the reference turns at whole half periods of the counter.
     * \param adapt             Follow drift, with a circuit or a calibration.
     * \param counter_bits      The counter's width, if it does not fill its word.
     * \param time_constant     An RC's, in seconds, if known to about 0.05 %. A signal that
     *                          shows another overrules it.
     * \param zero              What an input of 0 reads. It is subtracted.
     * \param clock             "steady" for a crystal,
     *                          or "free" for an oscillator that wanders.
     *                          "" is free for a triangle or a sawtooth, and else steady.
     *
     * \throws std::invalid_argument naming the value and what would work.
     */
    static sptr make(double crossing_rate, double amplitude, double bandwidth,
                     const std::string& format = "u32", double unit = 1e-9, int channel = 0,
                     const std::string& calibration = "", bool invert = false, double skew = 0,
                     std::optional<double> chatter = std::nullopt,
                     std::optional<int> reference_channel = std::nullopt,
                     const std::string& circuit = "", double swing = 0, bool locked = false,
                     bool adapt = true, int counter_bits = 0, double time_constant = 0,
                     double zero = 0, const std::string& clock = "");

    virtual bool locked() const = 0;

    //! As last measured, in Hz; 0 before the first lock.
    virtual double crossing_rate() const = 0;

    //! Edges read from the comparator.
    virtual uint64_t edge_count() const = 0;
    //! Items put out, missing ones included.
    virtual uint64_t crossing_count() const = 0;
    //! Half periods without a usable edge.
    virtual uint64_t missing_count() const = 0;
    //! Surplus edges, merged into a crossing.
    virtual uint64_t chatter_count() const = 0;
    //! Edges that belong to no crossing.
    virtual uint64_t spurious_count() const = 0;
    //! Edges beyond what the calibration covers.
    virtual uint64_t out_of_range_count() const = 0;
    //! Times that the lock was lost.
    virtual uint64_t fault_count() const = 0;

    //! Of the RC, in seconds; 0 until it is learnt.
    virtual double time_constant() const = 0;

    //! Of the comparator, to either side; 0 without a circuit and a known phase.
    virtual double hysteresis() const = 0;

    //! Why it cannot lock, or why the circuit does not fit; else "".
    virtual std::string error() const = 0;

    //! Items tagged `doubtful`: the guard band shows damage, or the gain is still uncertain.
    virtual uint64_t doubtful_count() const = 0;
};

} // namespace gr::sinecross
