// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/base/checks.h"
#include "dsp/base/limits.h"
#include "dsp/edges/input/counter_unwrapper.h"
#include "dsp/edges/input/edge_reader.h"
#include "stream/item_type.h"
#include "stream/shared_text.h"
#include "stream/stream_reader.h"

#include <gnuradio/sinecross/edge_encoder.h>

namespace gr::sinecross
{

namespace
{

class edge_encoder_impl final : public edge_encoder, public flushing_block
{
public:
    edge_encoder_impl(const std::string& format, double unit)
        : gr::block("edge_encoder", one_stream_of<float>(), one_stream_of<uint8_t>()),
          d_bits(dsp::edge_reader::make(format, 1, 0, std::nullopt, 0)->counter_bits()),
          d_size(d_bits > 0          ? (d_bits + 1) / 8
                 : format == "logic" ? 1
                                     : 2),
          d_unit(unit)
    {
        dsp::check_range("unit", unit, 1e-24, 1e6);
    }

    std::string error() const override { return d_error.get(); }

private:
    struct progress {
        stream_reader input{1};
        std::optional<int64_t> index; //!< of the next crossing
        int64_t first_index = 0;      //!< of the present rate
        long double first_tick = 0;   //!< where that half period begins
        long double period = 0;
        uint64_t word = 0;  //!< that is being written
        uint64_t left = 0;  //!< bytes of it, or of its repeats
        uint64_t level = 0; //!< in the logic formats, after the latest edge
        uint64_t edge = 0;  //!< and its sample
        bool flushed = false;
    };

    void reset() override
    {
        d_now = {};
        d_error.set("");
    }

    int take_items(const input_piece& offer) override
    {
        d_now.input.take(offer);
        if (d_now.input.is_hopeless()) {
            fail(d_now.input.untagged_error());
        }
        return offer.count;
    }

    bool flush() override
    {
        if (d_now.input.finish() || std::exchange(d_now.flushed, true)) {
            return !d_now.flushed;
        }
        if (const std::string why = d_now.input.untagged_error();
            !why.empty() && error().empty()) {
            fail(why);
        } else if (d_now.index && d_bits == 0) {
            write_edge(tick_of(0) + 1, 0);
        }
        return true;
    }

    int produce_items(void* items, int room, uint64_t) override
    {
        auto* out = static_cast<uint8_t*>(items);
        int done = 0;
        while (done < room && (d_now.left > 0 || encode_next())) {
            for (; d_now.left > 0 && done < room; d_now.left--) {
                out[done++] = d_now.word >> 8 * (-d_now.left & (d_size - 1));
            }
        }
        return done;
    }

    bool encode_next()
    {
        const stream_reader::piece piece = d_now.input.next();
        if (piece.count == 0 || !error().empty() ||
            (piece.description && !follow(*piece.description))) {
            return false;
        }
        if (d_now.index) {
            if (std::abs(piece.items[0]) <= 0.5) {
                write_edge(tick_of(piece.items[0] + 0.5L), *d_now.index & 1);
            }
            ++*d_now.index;
        }
        d_now.input.pop(1);
        return true;
    }

    //! Lost items keep their time. Any other jump keeps only the crossings' parity.
    bool follow(const stream_description& stream)
    {
        const long double period =
            1 / (stream.sine.crossing_rate * static_cast<long double>(d_unit));
        try {
            dsp::check_range("the ticks to a crossing, by unit,", static_cast<double>(period),
                             2, 1e15);
            dsp::counter_unwrapper(static_cast<double>(2 * period), d_bits > 0 ? d_bits : 64);
        } catch (const std::invalid_argument& problem) {
            fail(problem.what());
            return false;
        }
        const int64_t lost = stream.index - d_now.index.value_or(0);
        const bool keeps_time = d_now.index && lost >= 0 && lost <= dsp::max_filled_gap &&
                                period == d_now.period && !stream.after_seek;
        if (!keeps_time) {
            d_now.level = d_now.index ? d_now.level : ~stream.index & 1;
            d_now.first_tick = (d_now.index ? tick_of(0) : 0) + (lost & 1) * period;
            d_now.first_index = stream.index;
            d_now.period = period;
        }
        d_now.index = stream.index;
        return true;
    }

    long double tick_of(long double share) const
    {
        return d_now.first_tick +
               (d_now.index.value() - d_now.first_index + share) * d_now.period;
    }

    void write_edge(long double time, uint64_t level)
    {
        const auto tick = static_cast<uint64_t>(std::fmod(time, 0x1p63L));
        d_now.word = d_bits > 0 ? tick << 1 | level : std::exchange(d_now.level, level);
        d_now.left = d_size * (d_bits > 0 ? 1 : tick - std::exchange(d_now.edge, tick));
    }

    void fail(const std::string& why)
    {
        d_error.set(why);
        d_logger->error("{:s}", why);
        give_up();
    }

    const int d_bits; // of the counter; 0 in the logic formats
    const int d_size;
    const double d_unit;
    progress d_now;
    shared_text d_error;
};

} // namespace

edge_encoder::sptr edge_encoder::make(const std::string& format, double unit)
{
    return std::make_shared<edge_encoder_impl>(format, unit);
}

} // namespace gr::sinecross
