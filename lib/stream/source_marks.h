// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tag_mover.h"

// Crossings and samples need not coincide, so a `sinecross_source` tag says from which sample
// each other tag of its crossing came. Its value is a tuple of (key, sample) tuples.
namespace gr::sinecross
{

//! A mark for each crossing that has any of the tags.
std::vector<gr::tag_t> source_marks_for(const std::vector<moved_tag>& moved);

//! Takes the marks out of \p tags, which are sorted,
//! and gives the others the origins that they state.
std::vector<moved_tag> read_source_marks(std::vector<gr::tag_t> tags);

} // namespace gr::sinecross
