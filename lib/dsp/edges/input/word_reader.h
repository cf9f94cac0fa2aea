// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "edge_reader.h"

namespace gr::sinecross::dsp
{

//! A word to an edge: the level in bit 0, and a counter above it. It resynchronises after bytes
//! were lost or repeated.
template <class Word>
class word_reader final : public edge_reader
{
public:
    word_reader(double period, int counter_bits);

    int counter_bits() const override { return d_bits; }
    diagnosis problem() const override;

private:
    static constexpr int64_t size = sizeof(Word);

    int64_t parse(const uint8_t* bytes, int64_t count, bool last,
                  std::vector<edge>& edges) override;
    int64_t take_usual(const uint8_t* bytes, int64_t words, std::vector<edge>& edges);
    int64_t take_mark(const uint8_t* bytes, int64_t count);
    int64_t plausible(const uint8_t* bytes) const;
    int64_t slip(const uint8_t* bytes) const;

    int d_bits;
    uint64_t d_mask;
    uint64_t d_usual_gap;
    std::optional<Word> d_previous;
    discontinuity d_pending = discontinuity::none; // these two for the next word
    float d_time_constant = 0;
    int64_t d_text_bytes = 0; // at the start; -1 once a byte was no text
};

} // namespace gr::sinecross::dsp
