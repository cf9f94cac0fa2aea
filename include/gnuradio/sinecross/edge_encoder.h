// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/sinecross/api.h>

#include <string>

namespace gr::sinecross
{

/*!
 * \brief Turns a crossing stream into the bytes that edge_decoder reads.
 *
 * Tick 0 is the reference's trough before an even crossing, so `locked` holds for them. A
 * missing crossing gives no edge.
 */
class SINECROSS_API edge_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<edge_encoder>;

    /*!
     * \param format logic, logic16, u16, u32 or u64, as for edge_decoder.
     * \param unit   Seconds to a sample or a tick.
     *
     * \throws std::invalid_argument naming the value and what would work.
     */
    static sptr make(const std::string& format = "u32", double unit = 1e-9);

    //! Why the block stopped the flowgraph, or "".
    virtual std::string error() const = 0;
};

} // namespace gr::sinecross
