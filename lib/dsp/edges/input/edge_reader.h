// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "diagnosis.h"
#include "edge.h"

#include <cstring>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace gr::sinecross::dsp
{

//! Finds the edges in a stream of bytes, which may be cut anywhere.
class edge_reader
{
public:
    /*!
     * \param format            logic, logic16, u16, u32 or u64.
     * \param period            The nominal crossing period, in ticks; 0 if it is not known.
     * \param counter_bits      Of a word's counter; 0 for all above the level.
     * \throws std::invalid_argument naming the value and what would work.
     */
    static std::unique_ptr<edge_reader> make(const std::string& format, double period,
                                             int channel, std::optional<int> reference_channel,
                                             int counter_bits);
    virtual ~edge_reader() = default;

    //! Replaces \p edges by those that are certain now. \p last says that no more bytes come.
    void read(const uint8_t* bytes, int64_t count, bool last, std::vector<edge>& edges);

    //! The time reached, for formats in which time passes without edges too.
    virtual std::optional<tick> now() const { return std::nullopt; }

    //! Bytes that have come but make no whole word.
    int64_t left_over() const { return static_cast<int64_t>(d_waiting.size()); }

    //! The width of the counter whose readings it gives, or 0 if it gives times.
    virtual int counter_bits() const { return 0; }

    //! What the bytes themselves show to be wrong.
    virtual diagnosis problem() const = 0;

protected:
    static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the formats are little-endian");

    template <class Word>
    static Word load(const uint8_t* bytes)
    {
        Word word = 0;
        std::memcpy(&word, bytes, sizeof(word));
        return word;
    }

private:
    //! Returns how many bytes it used; the rest comes again.
    virtual int64_t parse(const uint8_t* bytes, int64_t count, bool last,
                          std::vector<edge>& edges) = 0;

    std::vector<uint8_t> d_waiting;
};

} // namespace gr::sinecross::dsp
