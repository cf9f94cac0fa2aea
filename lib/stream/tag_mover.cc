// SPDX-License-Identifier: GPL-3.0-or-later
#include "tag_mover.h"

#include "stream_tags.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::sinecross
{
namespace
{

pmt::pmt_t later_time(const pmt::pmt_t& time, double seconds)
{
    const bool tuple = pmt::is_tuple(time) && pmt::length(time) == 2;
    if (seconds == 0 || !(tuple || pmt::is_pair(time))) {
        return time;
    }
    const pmt::pmt_t whole = tuple ? pmt::tuple_ref(time, 0) : pmt::car(time);
    const double sum =
        number_or_nan(tuple ? pmt::tuple_ref(time, 1) : pmt::cdr(time)) + seconds;
    const bool counts =
        pmt::is_uint64(whole) || (pmt::is_integer(whole) && pmt::to_long(whole) >= 0);
    if (!counts || !(std::abs(sum) < 1e15)) {
        return time;
    }
    auto carry = static_cast<int64_t>(std::floor(sum));
    if (carry < 0 && pmt::to_uint64(whole) < static_cast<uint64_t>(-carry)) {
        carry = 0; // before the epoch, only a negative fraction can tell the time
    }
    const pmt::pmt_t new_whole = pmt::from_uint64(pmt::to_uint64(whole) + carry);
    const pmt::pmt_t fraction =
        pmt::from_double(std::min(sum - static_cast<double>(carry), std::nextafter(1.0, 0.0)));
    return tuple ? pmt::make_tuple(new_whole, fraction) : pmt::cons(new_whole, fraction);
}

} // namespace

void tag_mover::restart(double input_rate, double output_rate, int64_t old_index,
                        int64_t new_index)
{
    d_to_output = dsp::rate_ratio(output_rate, input_rate);
    if (std::exchange(d_output_rate, output_rate) != output_rate && d_tells_rate) {
        d_rate_due = std::max<int64_t>(new_index, 0);
    }
    d_bounds.clear();
    d_last_outputs.clear();
    for (const waiting& each : std::exchange(d_waiting, {})) {
        add(each.index - old_index + new_index, each.tag);
    }
}

void tag_mover::add(int64_t index, const gr::tag_t& tag, std::optional<extent> exact)
{
    if (pmt::eq(tag.key, keys().rx_rate)) {
        d_tells_rate = true;
        d_rate_due = index <= d_rate_due ? std::nullopt : d_rate_due;
    }
    const dsp::position place = exact ? exact->begin : d_to_output.place(index);
    if (pmt::eq(tag.key, keys().tx_sob)) {
        add_bound(place);
    } else if (pmt::eq(tag.key, keys().tx_eob)) {
        const dsp::position end = exact ? exact->end : d_to_output.place(index + 1);
        add_bound(end);
        d_last_outputs[place] = end.ceil() - 1;
    }
    const auto later =
        std::partition_point(d_waiting.begin(), d_waiting.end(),
                             [&](const waiting& each) { return !(place < each.place); });
    d_waiting.insert(later, {index, place, tag});
}

int64_t tag_mover::target_of(const waiting& each) const
{
    const auto next_bound = d_bounds.upper_bound(each.place);
    const auto ending = d_last_outputs.find(each.place);
    // In a burst of one item, only tx_eob can go to the end.
    const bool ends_burst =
        ending != d_last_outputs.end() &&
        (d_bounds.count(each.place) == 0 || pmt::eq(each.tag.key, keys().tx_eob));
    int64_t target = ends_burst ? ending->second : dsp::centre_of(each.place);
    if (next_bound != d_bounds.end()) {
        target = std::min(target, next_bound->ceil() - 1);
    }
    return next_bound == d_bounds.begin() ? target
                                          : std::max(target, std::prev(next_bound)->ceil());
}

std::vector<moved_tag> tag_mover::take(int64_t first, int64_t end, bool last)
{
    std::vector<moved_tag> due;
    if (std::exchange(d_rate_due, std::nullopt)) {
        due.emplace_back();
        due.back().tag.key = keys().rx_rate;
        due.back().tag.value = pmt::from_double(d_output_rate);
    }
    // Places and targets ascend together, but for a tx_eob that leaves the others of its item.
    for (auto each = d_waiting.begin(); each != d_waiting.end();) {
        const int64_t wanted = target_of(*each);
        if (wanted < end || last) {
            const int64_t target = std::clamp(wanted, first, end - 1);
            each->tag.value = moved_value(each->tag, each->index, target);
            each->tag.offset = target - first;
            due.push_back({each->tag, each->index});
            each = d_waiting.erase(each);
        } else if (pmt::eq(each->tag.key, keys().tx_eob)) {
            ++each;
        } else {
            break;
        }
    }
    const dsp::position past{end - 1, 0};
    const dsp::position needed =
        d_waiting.empty() ? past : std::min(past, d_waiting.front().place);
    d_bounds.erase(d_bounds.begin(), d_bounds.lower_bound(needed));
    d_last_outputs.erase(d_last_outputs.begin(), d_last_outputs.lower_bound(needed));
    return due;
}

pmt::pmt_t tag_mover::moved_value(const gr::tag_t& tag, int64_t from, int64_t to) const
{
    if (pmt::eq(tag.key, keys().rx_rate)) {
        return pmt::from_double(d_output_rate);
    }
    if (pmt::eq(tag.key, keys().rx_time)) {
        const dsp::position exact = d_to_output.at(from);
        const double items = static_cast<double>(to - exact.whole) -
                             static_cast<double>(exact.fraction) * 0x1p-64;
        return later_time(tag.value, items / d_output_rate);
    }
    return tag.value;
}

} // namespace gr::sinecross
