// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "edge_reader.h"

#include <string_view>

namespace gr::sinecross::dsp
{

//! A word to a sample, and a bit to a channel. It passes over what sigrok-cli prints between.
template <class Word>
class logic_reader final : public edge_reader
{
public:
    logic_reader(double period, int channel, std::optional<int> reference_channel);

    std::optional<tick> now() const override { return d_now; }
    diagnosis problem() const override;

private:
    static constexpr int bits = 8 * sizeof(Word);

    int64_t parse(const uint8_t* bytes, int64_t count, bool last,
                  std::vector<edge>& edges) override;
    int64_t scan(const uint8_t* bytes, int64_t count, std::vector<edge>& edges);

    int d_channel;
    std::optional<int> d_reference_channel;
    tick d_patience; // samples after which a channel that has not moved is named
    uint64_t d_state = 0;
    uint64_t d_toggled = 0;
    tick d_now = 0;
    bool d_holds_text = false;
};

} // namespace gr::sinecross::dsp
