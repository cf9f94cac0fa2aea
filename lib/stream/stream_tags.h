// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/base/reference.h"

#include <gnuradio/block.h>
#include <pmt/pmt.h>

#include <array>
#include <cmath>
#include <cstdint>
#include <optional>
#include <vector>

// The tags of a crossing stream; docs/streams.md specifies them.
namespace gr::sinecross
{

struct tag_keys {
    pmt::pmt_t stream = pmt::intern("sinecross");
    pmt::pmt_t missing = pmt::intern("sinecross_missing");
    pmt::pmt_t unreliable = pmt::intern("sinecross_unreliable");
    pmt::pmt_t grid = pmt::intern("sinecross_grid");
    pmt::pmt_t source = pmt::intern("sinecross_source");
    pmt::pmt_t rx_time = pmt::intern("rx_time");
    pmt::pmt_t rx_rate = pmt::intern("rx_rate");
    pmt::pmt_t rx_freq = pmt::intern("rx_freq");
    pmt::pmt_t tx_sob = pmt::intern("tx_sob");
    pmt::pmt_t tx_eob = pmt::intern("tx_eob");
};

const tag_keys& keys();

//! The value of a `sinecross` tag.
struct stream_description {
    dsp::reference sine;
    double source_rate; //!< 0 if unknown
    int64_t index;

    //! The tagged item itself, by which a reader finds it should the tag be moved.
    std::optional<gr_complex> item = std::nullopt;
    pmt::pmt_t length_key = nullptr; //!< of the stream's packets, if it has any
    int64_t padding = 0;             //!< crossings on each side of a burst; 0 outside bursts
    int64_t source_length = 0;       //!< the sample at which the input ends; 0 if not known yet
    bool after_seek = false;         //!< the index jumps on purpose, so nothing was lost

    bool doubtful = false; //!< the items may not be what this says, up to the next tag

    //! A zero or a steady item is one of many, so its tag also carries a landmark, made of two
    //! items from before the steady ones.
    std::optional<gr_complex> landmark = std::nullopt;
    int64_t landmark_distance = 0;
    bool is_complex = false; //!< the stream was, where the item and the landmark were taken

    bool is_noisy = false; //!< a converter's flaws have been added to a detector's offsets

    //! Where packets of the input begin or end, in its samples: all such places that have this
    //! item as their first crossing, then the first that has the next packet's.
    std::vector<int64_t> source_bounds{};

    //! An edge decoder's: its counter's reading at the stream's first item, in seconds.
    std::optional<double> start_time = std::nullopt;

    //! The same stream, described from \p count items on.
    stream_description later(int64_t count) const;

    bool starts_burst() const { return padding > 0 && index == -padding; }

    //! One past the burst's last crossing, padding included, if that is known.
    std::optional<int64_t> burst_end() const;

    //! \throws std::invalid_argument if \p value is malformed.
    static stream_description from_pmt(const pmt::pmt_t& value);
    pmt::pmt_t to_pmt() const;
};

inline bool same_part(float first, float second)
{
    return first == second || (std::isnan(first) && std::isnan(second));
}

//! Lopsided, or a signal's mirror image would have the same.
template <class Item>
Item landmark_of(Item earlier, Item later)
{
    return later + 2.0F * earlier;
}

//! Whether one reference could have made both streams.
bool same_sine(const dsp::reference& first, const dsp::reference& second);

//! Sees all the items that a block writes, and gives their tags what a reader finds them by.
class item_marker
{
public:
    explicit item_marker(int channels) : d_channels(channels) {}

    //! The tag's value for \p item, which is the next to pass.
    pmt::pmt_t describe(stream_description stream, const float* item) const;
    void pass(const float* items, int64_t count);

private:
    gr_complex value_of(const float* item) const
    {
        return {item[0], d_channels == 2 ? item[1] : 0};
    }

    int d_channels;
    int64_t d_passed = 0;
    std::array<gr_complex, 4> d_last{}; // the latest comes first
    gr_complex d_landmark;
    int64_t d_distance = 0;
};

//! The value of a `sinecross_grid` tag.
pmt::pmt_t grid_value(double rate, int64_t index);

//! NaN if the value is malformed.
double rate_in_grid(const pmt::pmt_t& value);

//! A long has only 32 bits on some systems.
pmt::pmt_t from_whole(int64_t value);

//! A real number of any PMT type, or NaN.
double number_or_nan(const pmt::pmt_t& value);

//! dict[name], or nil.
pmt::pmt_t dict_entry(const pmt::pmt_t& dict, const pmt::pmt_t& name);

void sort_by_offset(std::vector<gr::tag_t>& tags);

} // namespace gr::sinecross
