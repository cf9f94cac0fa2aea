// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "edge_reader.h"

namespace gr::sinecross::dsp
{

/*!
 * A word to an edge: the level in bit 0, and above it a counter that wraps.
 *
 * A word that follows as usual is taken at once. Any other waits for the words after it, which
 * tell a pause from a spoilt word, a lost byte, a restart, or words that come late.
 */
template <class Word>
class word_reader final : public edge_reader
{
public:
    word_reader(double period, int counter_bits);

    diagnosis problem() const override;

private:
    static constexpr int64_t size = sizeof(Word);

    uint64_t gap(Word from, Word to) const { return ((to >> 1) - (from >> 1)) & d_mask; }

    int64_t parse(const uint8_t* bytes, int64_t count, bool last,
                  std::vector<edge>& edges) override;
    int64_t take_usual(const uint8_t* bytes, int64_t words, std::vector<edge>& edges);
    int64_t take_unusual(const uint8_t* bytes, int64_t words, std::vector<edge>& edges);
    int64_t plausible(const uint8_t* bytes) const;
    int64_t slip(const uint8_t* bytes) const;
    bool is_borne_out(const uint8_t* bytes, int64_t words) const;
    void find_width(Word word);
    std::optional<tick> time_of(Word word);

    double d_period;
    uint64_t d_usual_gap;
    uint64_t d_stated_mask;
    uint64_t d_mask; // narrower, if the words have shown that
    std::optional<Word> d_previous;
    tick d_time = 0;
    bool d_in_step = false; // the previous word followed as usual
    bool d_after_loss = false;
    int64_t d_text_bytes = 0; // at the start; -1 once there was another
};

} // namespace gr::sinecross::dsp
