// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream_tags.h"

#include "dsp/base/checks.h"
#include "dsp/base/limits.h"
#include "dsp/base/rate_ratio.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::sinecross
{
namespace
{

struct entry_names {
    pmt::pmt_t index = pmt::intern("index");
    pmt::pmt_t crossing_rate = pmt::intern("crossing_rate");
    pmt::pmt_t amplitude = pmt::intern("amplitude");
    pmt::pmt_t bandwidth = pmt::intern("bandwidth");
    pmt::pmt_t source_rate = pmt::intern("source_rate");
    pmt::pmt_t item = pmt::intern("item");
    pmt::pmt_t landmark = pmt::intern("landmark");
    pmt::pmt_t landmark_distance = pmt::intern("landmark_distance");
    pmt::pmt_t length_tag_key = pmt::intern("length_tag_key");
    pmt::pmt_t padding = pmt::intern("padding");
    pmt::pmt_t source_length = pmt::intern("source_length");
    pmt::pmt_t source_bounds = pmt::intern("source_bounds");
    pmt::pmt_t noisy = pmt::intern("noisy");
    pmt::pmt_t start_time = pmt::intern("start_time");
    pmt::pmt_t seek = pmt::intern("seek");
    pmt::pmt_t doubtful = pmt::intern("doubtful");
    pmt::pmt_t rate = pmt::intern("rate");
};

const entry_names& names()
{
    static const entry_names interned;
    return interned;
}

//! A dict, read in one pass: each dict_ref() walks it again, at a cast or two to an entry.
class entries
{
public:
    explicit entries(const pmt::pmt_t& dict)
    {
        try {
            for (pmt::pmt_t rest = pmt::dict_items(dict); !pmt::is_null(rest);
                 rest = pmt::cdr(rest)) {
                const pmt::pmt_t pair = pmt::car(rest);
                d_pairs.emplace_back(pmt::car(pair), pmt::cdr(pair));
            }
        } catch (const std::logic_error&) { // pmt::wrong_type is no pmt::exception
            d_pairs.clear();
        }
    }

    //! Nil if it is absent.
    pmt::pmt_t operator[](const pmt::pmt_t& name) const
    {
        const auto found =
            std::find_if(d_pairs.begin(), d_pairs.end(),
                         [&name](const auto& pair) { return pair.first == name; });
        return found == d_pairs.end() ? pmt::PMT_NIL : found->second;
    }

    pmt::pmt_t required(const pmt::pmt_t& name) const
    {
        pmt::pmt_t value = (*this)[name];
        if (pmt::is_null(value)) {
            throw std::invalid_argument("it must be a dict with an entry " +
                                        pmt::symbol_to_string(name));
        }
        return value;
    }

private:
    std::vector<std::pair<pmt::pmt_t, pmt::pmt_t>> d_pairs;
};

int64_t whole_number(const pmt::pmt_t& value, const char* name)
{
    const double rough = pmt::is_null(value) ? 0 : number_or_nan(value);
    if (!(std::abs(rough) < static_cast<double>(dsp::max_index)) ||
        rough != std::floor(rough)) {
        throw std::invalid_argument(std::string(name) + " is " + dsp::number_text(rough) +
                                    "; it must be a whole number within +-2^62");
    }
    if (pmt::is_uint64(value)) {
        return static_cast<int64_t>(pmt::to_uint64(value));
    }
    return pmt::is_integer(value) ? pmt::to_long(value) : static_cast<int64_t>(rough);
}

std::optional<gr_complex> item_or_none(const pmt::pmt_t& value)
{
    return pmt::is_complex(value) || pmt::is_real(value)
               ? std::optional(gr_complex(pmt::to_complex(value)))
               : std::nullopt;
}

bool same_item(gr_complex first, gr_complex second)
{
    return same_part(first.real(), second.real()) && same_part(first.imag(), second.imag());
}

pmt::pmt_t from_item(gr_complex item, bool is_complex)
{
    return is_complex ? pmt::from_complex(item.real(), item.imag())
                      : pmt::from_double(item.real());
}

} // namespace

const tag_keys& keys()
{
    static const tag_keys interned;
    return interned;
}

pmt::pmt_t dict_entry(const pmt::pmt_t& dict, const pmt::pmt_t& name)
{
    return entries(dict)[name];
}

pmt::pmt_t from_whole(int64_t value)
{
    if (value == static_cast<long>(value)) {
        return pmt::from_long(static_cast<long>(value));
    }
    return value > 0 ? pmt::from_uint64(value) : pmt::from_double(static_cast<double>(value));
}

double number_or_nan(const pmt::pmt_t& value)
{
    if (pmt::is_uint64(value)) {
        return static_cast<double>(pmt::to_uint64(value));
    }
    return pmt::is_real(value) || pmt::is_integer(value) ? pmt::to_double(value) : NAN;
}

stream_description stream_description::from_pmt(const pmt::pmt_t& value)
{
    const entry_names& name = names();
    const entries given(value);
    const pmt::pmt_t source_rate = given[name.source_rate];
    stream_description stream{{number_or_nan(given.required(name.crossing_rate)),
                               number_or_nan(given.required(name.amplitude)),
                               number_or_nan(given.required(name.bandwidth))},
                              pmt::is_null(source_rate) ? 0 : number_or_nan(source_rate),
                              whole_number(given.required(name.index), "index")};
    dsp::check_band(stream.sine.bandwidth, stream.sine.crossing_rate);
    dsp::check_amplitude(stream.sine.amplitude);
    dsp::check_rate_or_zero("source_rate", stream.source_rate);

    stream.item = item_or_none(given[name.item]);
    stream.is_complex = pmt::is_complex(given[name.item]);
    if ((stream.landmark = item_or_none(given[name.landmark]))) {
        stream.landmark_distance =
            whole_number(given[name.landmark_distance], "landmark_distance");
        dsp::check_range("landmark_distance", static_cast<double>(stream.landmark_distance), 2,
                         dsp::max_tag_move);
    }
    if (const pmt::pmt_t key = given[name.length_tag_key]; pmt::is_symbol(key)) {
        stream.length_key = key;
    }
    stream.after_seek = pmt::eq(given[name.seek], pmt::PMT_T);
    stream.doubtful = pmt::eq(given[name.doubtful], pmt::PMT_T);
    stream.is_noisy = pmt::eq(given[name.noisy], pmt::PMT_T);
    if (const double time = number_or_nan(given[name.start_time]); std::isfinite(time)) {
        stream.start_time = time;
    }
    stream.padding = whole_number(given[name.padding], "padding");
    stream.source_length = whole_number(given[name.source_length], "source_length");
    const pmt::pmt_t bounds = given[name.source_bounds];
    for (size_t i = 0; pmt::is_tuple(bounds) && i < pmt::length(bounds); i++) {
        stream.source_bounds.push_back(
            whole_number(pmt::tuple_ref(bounds, i), "source_bounds"));
        dsp::check_range("source_bounds", static_cast<double>(stream.source_bounds.back()), 0,
                         dsp::max_source_samples);
    }
    if (stream.padding != 0 || stream.source_length != 0 || !stream.source_bounds.empty()) {
        dsp::check_range("padding", static_cast<double>(stream.padding), 0, 1e6);
        dsp::check_range("source_length", static_cast<double>(stream.source_length), 0,
                         dsp::max_source_samples);
        dsp::check_rate("source_rate", stream.source_rate);
        dsp::check_ratio("crossing_rate", stream.sine.crossing_rate, "source_rate",
                         stream.source_rate);
    }
    return stream;
}

pmt::pmt_t stream_description::to_pmt() const
{
    const entry_names& name = names();
    pmt::pmt_t dict = pmt::make_dict();
    const auto add = [&dict](const pmt::pmt_t& key, const pmt::pmt_t& value) {
        dict = pmt::acons(key, value, dict); // dict_add() would search for the key first
    };
    add(name.index, from_whole(index));
    add(name.crossing_rate, pmt::from_double(sine.crossing_rate));
    add(name.amplitude, pmt::from_double(sine.amplitude));
    add(name.bandwidth, pmt::from_double(sine.bandwidth));
    if (source_rate > 0) {
        add(name.source_rate, pmt::from_double(source_rate));
    }
    if (item) {
        add(name.item, from_item(*item, is_complex));
    }
    if (landmark) {
        add(name.landmark, from_item(*landmark, is_complex));
        add(name.landmark_distance, from_whole(landmark_distance));
    }
    if (length_key) {
        add(name.length_tag_key, length_key);
    }
    if (after_seek) {
        add(name.seek, pmt::PMT_T);
    }
    if (doubtful) {
        add(name.doubtful, pmt::PMT_T);
    }
    if (padding > 0) {
        add(name.padding, from_whole(padding));
    }
    if (source_length > 0) {
        add(name.source_length, from_whole(source_length));
    }
    if (!source_bounds.empty()) {
        const pmt::pmt_t bounds = pmt::make_vector(source_bounds.size(), pmt::PMT_NIL);
        for (size_t i = 0; i < source_bounds.size(); i++) {
            pmt::vector_set(bounds, i, from_whole(source_bounds[i]));
        }
        add(name.source_bounds, pmt::to_tuple(bounds));
    }
    if (is_noisy) {
        add(name.noisy, pmt::PMT_T);
    }
    if (start_time) {
        add(name.start_time, pmt::from_double(*start_time));
    }
    return dict;
}

std::optional<int64_t> stream_description::burst_end() const
{
    if (padding == 0 || source_length == 0) {
        return std::nullopt;
    }
    return dsp::rate_ratio(sine.crossing_rate, source_rate).ceil(source_length) + padding;
}

stream_description stream_description::later(int64_t count) const
{
    stream_description moved = *this;
    moved.index += count;
    moved.item = moved.landmark = std::nullopt;
    moved.after_seek = false;
    moved.source_bounds.clear();
    return moved;
}

bool same_sine(const dsp::reference& first, const dsp::reference& second)
{
    constexpr double same_clock = 1e-3; // two decoders measure one rate a little differently
    return first.amplitude == second.amplitude && first.bandwidth == second.bandwidth &&
           std::abs(first.crossing_rate / second.crossing_rate - 1) < same_clock;
}

pmt::pmt_t item_marker::describe(stream_description stream, const float* item) const
{
    stream.item = value_of(item);
    stream.is_complex = d_channels == 2;
    const bool steady = same_item(value_of(item), d_last[1]);
    stream.landmark_distance = steady ? d_distance : 2;
    stream.landmark = steady ? d_landmark : landmark_of(d_last[3], d_last[1]);
    const bool recurs =
        (steady || stream.item == gr_complex()) && stream.landmark_distance + 2 <= d_passed;
    const bool follows_burst = stream.starts_burst() && d_passed > 0; // all bursts begin alike
    if (!(recurs || follows_burst) || stream.landmark_distance + 2 > dsp::max_tag_move) {
        stream.landmark.reset();
    }
    return stream.to_pmt();
}

void item_marker::pass(const float* items, int64_t count)
{
    const auto at = [&](int64_t i) {
        return i < 0 ? d_last[-1 - i] : value_of(items + i * d_channels);
    };
    int64_t change = count - 1;
    while (change >= 0 && same_item(at(change), at(change - 2))) {
        change--;
    }
    d_landmark = change >= 0 ? landmark_of(at(change - 4), at(change - 2)) : d_landmark;
    d_distance = change >= 0 ? count - change + 2 : d_distance + count;
    d_last = {at(count - 1), at(count - 2), at(count - 3), at(count - 4)};
    d_passed += count;
}

pmt::pmt_t grid_value(double rate, int64_t index)
{
    return pmt::dict_add(pmt::dict_add(pmt::make_dict(), names().index, from_whole(index)),
                         names().rate, pmt::from_double(rate));
}

double rate_in_grid(const pmt::pmt_t& value)
{
    return number_or_nan(dict_entry(value, names().rate));
}

void sort_by_offset(std::vector<gr::tag_t>& tags)
{
    const auto earlier = [](const gr::tag_t& first, const gr::tag_t& second) {
        return first.offset < second.offset;
    };
    if (!std::is_sorted(tags.begin(), tags.end(), earlier)) {
        std::stable_sort(tags.begin(), tags.end(), earlier);
    }
}

} // namespace gr::sinecross
