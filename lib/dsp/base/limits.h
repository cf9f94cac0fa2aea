// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

// The stated limits; docs/blocks.md lists them for users.
namespace gr::sinecross::dsp
{

constexpr int max_half_width = 64;
constexpr double max_ratio = 1e5;
constexpr double min_amplitude = 1e-20;
constexpr double max_amplitude = 1e20;
constexpr double min_rate = 1e-12;
constexpr double max_rate = 1e15;
constexpr int64_t max_filter_taps = 1 << 14;
constexpr int64_t max_decimator_taps = 1 << 20;
constexpr int64_t max_index = int64_t{1} << 62;
constexpr int max_packet_len = 1 << 15;

//! The largest sample number that a tag states. At any ratio of rates it stays an index.
constexpr double max_source_samples = 1e13;

//! Items that a reader discards, waiting for a first tag, before it gives up.
constexpr int64_t max_untagged_items = 1 << 18;

//! How far a moved tag is followed to its item.
constexpr int64_t max_tag_move = 1 << 15;

//! The longest drop that is filled in; past it the output starts afresh.
constexpr int64_t max_filled_gap = 1 << 24;

} // namespace gr::sinecross::dsp
