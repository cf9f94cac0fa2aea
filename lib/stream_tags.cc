// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream_tags.h"

#include "dsp/checks.h"
#include "dsp/limits.h"

#include <gnuradio/block_detail.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::sinecross
{
namespace
{

pmt::pmt_t entry(const pmt::pmt_t& dict, const char* name)
{
    try {
        return pmt::dict_ref(dict, pmt::intern(name), pmt::PMT_NIL);
    } catch (const pmt::exception&) {
        return pmt::PMT_NIL;
    }
}

double required_number(const pmt::pmt_t& dict, const char* name)
{
    if (pmt::is_null(entry(dict, name))) {
        throw std::invalid_argument(std::string("it must be a dict with an entry ") + name);
    }
    return number_in(dict, name);
}

int64_t index_in(const pmt::pmt_t& dict)
{
    const double rough = required_number(dict, "index");
    if (!(std::abs(rough) < static_cast<double>(dsp::max_index)) ||
        rough != std::floor(rough)) {
        throw std::invalid_argument("index is " + dsp::number_text(rough) +
                                    "; it must be a whole number within +-2^62");
    }
    const pmt::pmt_t value = entry(dict, "index");
    if (pmt::is_uint64(value)) {
        return static_cast<int64_t>(pmt::to_uint64(value));
    }
    return pmt::is_integer(value) ? pmt::to_long(value) : static_cast<int64_t>(rough);
}

pmt::pmt_t with_number(const pmt::pmt_t& dict, const char* name, double value)
{
    return pmt::dict_add(dict, pmt::intern(name), pmt::from_double(value));
}

pmt::pmt_t dict_with_index(int64_t index)
{
    return pmt::dict_add(pmt::make_dict(), pmt::intern("index"), pmt::from_long(index));
}

} // namespace

const tag_keys& keys()
{
    static const tag_keys interned;
    return interned;
}

double number_or_nan(const pmt::pmt_t& value)
{
    if (pmt::is_uint64(value)) {
        return static_cast<double>(pmt::to_uint64(value));
    }
    return pmt::is_real(value) || pmt::is_integer(value) ? pmt::to_double(value) : NAN;
}

double number_in(const pmt::pmt_t& dict, const char* name)
{
    return number_or_nan(entry(dict, name));
}

stream_description stream_description::from_pmt(const pmt::pmt_t& value)
{
    const stream_description stream{
        {required_number(value, "crossing_rate"), required_number(value, "amplitude"),
         required_number(value, "bandwidth")},
        pmt::is_null(entry(value, "source_rate")) ? 0 : number_in(value, "source_rate"),
        index_in(value)};
    dsp::check_band(stream.sine.bandwidth, stream.sine.crossing_rate);
    dsp::check_amplitude(stream.sine.amplitude);
    dsp::check_rate_or_zero("source_rate", stream.source_rate);
    return stream;
}

pmt::pmt_t stream_description::to_pmt() const
{
    pmt::pmt_t dict = with_number(dict_with_index(index), "crossing_rate", sine.crossing_rate);
    dict = with_number(with_number(dict, "amplitude", sine.amplitude), "bandwidth",
                       sine.bandwidth);
    return source_rate > 0 ? with_number(dict, "source_rate", source_rate) : dict;
}

pmt::pmt_t grid_value(double rate, int64_t index)
{
    return with_number(dict_with_index(index), "rate", rate);
}

std::vector<gr::tag_t> sorted_tags(gr::block& block, uint64_t first, uint64_t count)
{
    std::vector<gr::tag_t> tags;
    block.detail()->get_tags_in_range(tags, 0, first, first + count, block.unique_id());
    std::stable_sort(tags.begin(), tags.end(), gr::tag_t::offset_compare);
    return tags;
}

} // namespace gr::sinecross
