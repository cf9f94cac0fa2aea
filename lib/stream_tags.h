// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/reconstructor.h"

#include <gnuradio/block.h>
#include <pmt/pmt.h>

#include <cstdint>
#include <vector>

// The tags of a crossing stream; docs/blocks.md specifies them.
namespace gr::sinecross
{

struct tag_keys {
    pmt::pmt_t stream = pmt::intern("sinecross");
    pmt::pmt_t missing = pmt::intern("sinecross_missing");
    pmt::pmt_t unreliable = pmt::intern("sinecross_unreliable");
    pmt::pmt_t grid = pmt::intern("sinecross_grid");
    pmt::pmt_t rx_time = pmt::intern("rx_time");
    pmt::pmt_t rx_rate = pmt::intern("rx_rate");
    pmt::pmt_t rx_freq = pmt::intern("rx_freq");
};

const tag_keys& keys();

//! The value of a `sinecross` tag.
struct stream_description {
    dsp::reference sine;
    double source_rate; //!< 0 if unknown
    int64_t index;

    //! \throws std::invalid_argument if \p value is malformed.
    static stream_description from_pmt(const pmt::pmt_t& value);
    pmt::pmt_t to_pmt() const;
};

//! The value of a `sinecross_grid` tag.
pmt::pmt_t grid_value(double rate, int64_t index);

//! A real number of any PMT type, or NaN.
double number_or_nan(const pmt::pmt_t& value);

//! dict[name] as a number, or NaN.
double number_in(const pmt::pmt_t& dict, const char* name);

//! The tags on \p count input items from \p first (absolute), in order.
std::vector<gr::tag_t> sorted_tags(gr::block& block, uint64_t first, uint64_t count);

} // namespace gr::sinecross
