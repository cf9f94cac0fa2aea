// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "counter_unwrapper.h"
#include "edge_reader.h"

namespace gr::sinecross::dsp
{

//! From bytes, or a counter's readings, to edges whose times never decrease.
class edge_input
{
public:
    /*!
     * \param format None for readings. The others are as for edge_reader::make().
     * \param period The usual time between edges, in ticks. If that is not known yet, 0 gives
     * the counter's readings as they are.
     */
    edge_input(const std::optional<std::string>& format, double period, int channel,
               std::optional<int> reference_channel, int counter_bits);

    //! Replaces \p edges by those that are certain now. \p last says that no more bytes come.
    void read(const uint8_t* bytes, int64_t count, bool last, std::vector<edge>& edges);

    //! The same for readings, which \p edges holds at first.
    void unwrap(std::vector<edge>& edges, bool last);

    //! The time reached, for formats in which time passes without edges too.
    std::optional<tick> now() const { return d_reader ? d_reader->now() : std::nullopt; }

    int counter_bits() const { return d_bits; }

    //! Readings that were left out, since they cannot be right.
    int64_t dropped() const { return d_counter ? d_counter->dropped() : 0; }

    //! What the bytes themselves show to be wrong.
    diagnosis problem() const { return d_reader ? d_reader->problem() : diagnosis{}; }

    //! What has gone wrong, or has had to be assumed, since the last call.
    std::vector<diagnosis> take_messages();

private:
    std::unique_ptr<edge_reader> d_reader;
    int d_bits;
    std::optional<counter_unwrapper> d_counter;
    std::vector<diagnosis> d_messages;
    cause d_told_cause = cause::none; // of the reader's problem
};

} // namespace gr::sinecross::dsp
