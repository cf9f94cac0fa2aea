// SPDX-License-Identifier: GPL-3.0-or-later
#include "source_marks.h"

#include "dsp/base/limits.h"
#include "stream_tags.h"

#include <algorithm>
#include <cmath>

namespace gr::sinecross
{

std::vector<gr::tag_t> source_marks_for(const std::vector<moved_tag>& moved)
{
    std::map<uint64_t, pmt::pmt_t> lists; // last entry first
    for (const auto& [tag, origin] : moved) {
        if (origin) {
            pmt::pmt_t& list = lists.try_emplace(tag.offset, pmt::PMT_NIL).first->second;
            list = pmt::cons(pmt::make_tuple(tag.key, from_whole(*origin)), list);
        }
    }
    std::vector<gr::tag_t> marks;
    for (const auto& [offset, list] : lists) {
        marks.emplace_back();
        marks.back().offset = offset;
        marks.back().key = keys().source;
        marks.back().value = pmt::to_tuple(pmt::reverse(list));
    }
    return marks;
}

std::vector<moved_tag> read_source_marks(std::vector<gr::tag_t> tags)
{
    std::vector<moved_tag> others;
    std::vector<gr::tag_t> marks;
    others.reserve(tags.size());
    for (gr::tag_t& tag : tags) {
        if (!pmt::eq(tag.key, keys().source)) {
            others.push_back({tag, std::nullopt});
        } else if (pmt::is_tuple(tag.value)) {
            marks.push_back(std::move(tag));
        }
    }
    for (const gr::tag_t& mark : marks) {
        const auto first =
            std::partition_point(others.begin(), others.end(), [&](const auto& each) {
                return each.tag.offset < mark.offset;
            });
        for (size_t i = 0; i < pmt::length(mark.value); i++) {
            const pmt::pmt_t entry = pmt::tuple_ref(mark.value, i);
            const bool is_pair = pmt::is_tuple(entry) && pmt::length(entry) == 2;
            const double sample = is_pair ? number_or_nan(pmt::tuple_ref(entry, 1)) : NAN;
            if (!(std::abs(sample) < dsp::max_source_samples)) {
                continue;
            }
            for (auto each = first; each != others.end() && each->tag.offset == mark.offset;
                 ++each) {
                if (!each->origin && pmt::eqv(each->tag.key, pmt::tuple_ref(entry, 0))) {
                    each->origin = static_cast<int64_t>(sample);
                    break;
                }
            }
        }
    }
    return others;
}

} // namespace gr::sinecross
