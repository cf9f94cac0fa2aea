// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <deque>
#include <vector>

namespace gr::sinecross
{

/*!
 * Divides the detector's output into packets. An input packet becomes the crossings in its span
 * of time; where the input has none, packets have a set length.
 */
class packet_cutter
{
public:
    explicit packet_cutter(int length) : d_length(length) {}

    //! Crossings that must make one packet.
    void add_packet(int64_t begin, int64_t end) { d_input_packets.push_back({begin, end}); }

    //! Notes that a packet of the input begins or ends at \p sample,
    //! whose first crossing is given.
    void add_bound(int64_t sample, int64_t crossing);

    //! The `source_bounds` of the packet [first, end). Packets must come in order.
    std::vector<int64_t> take_bounds(int64_t first, int64_t end);

    /*!
     * The length of the packet that starts at crossing \p first, or 0 if it is not known yet.
     * Crossings before \p certain_end will exist; if \p final, no others will.
     */
    int64_t length_at(int64_t first, int64_t certain_end, bool final);

private:
    struct packet {
        int64_t begin;
        int64_t end;
    };

    struct bound {
        int64_t sample;
        int64_t crossing;
    };

    int d_length;
    std::deque<bound> d_bounds;
    std::deque<packet> d_input_packets;
};

} // namespace gr::sinecross
