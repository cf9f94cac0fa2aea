// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/tag_verdict.h"

#include <boost/test/unit_test.hpp>

BOOST_AUTO_TEST_SUITE(qa_tag_verdict)

using namespace gr::sinecross;

float item(int64_t index) { return 1e-5F * static_cast<float>(index + 1); }

placed_tag tag_of(int64_t index, int64_t position)
{
    return {position, {{1, 1, 0.5}, 0, index, item(index)}};
}

//! Of the tag of item 100, which sits at \p position, after \p lost items before it.
ruling ruling_for(int64_t position, int lost, float added = 0)
{
    tag_evidence seen;
    for (int index = 0; index < 300; index += index == 50 ? 1 + lost : 1) {
        seen.parts.append(1, item(index) + added);
    }
    seen.is_finished = true;
    seen.latest = tag_of(0, 0);
    seen.certain = 0;
    seen.unjudged.push_back(tag_of(100, position));
    return judge(seen);
}

BOOST_AUTO_TEST_CASE(the_item_tells_a_moved_tag_from_lost_items)
{
    BOOST_TEST((ruling_for(100, 0).what == verdict::in_place));
    BOOST_TEST((ruling_for(93, 0).what == verdict::moved));
    BOOST_TEST(ruling_for(93, 0).position == 100);
    BOOST_TEST((ruling_for(93, 7).what == verdict::lost));
    BOOST_TEST(ruling_for(93, 7).position == 93);
    BOOST_TEST(ruling_for(90, 7).position == 93);
}

BOOST_AUTO_TEST_CASE(altered_items_are_noted_and_leave_the_tag_in_place)
{
    const ruling altered = ruling_for(100, 0, 3e-6F);
    BOOST_TEST((altered.what == verdict::in_place));
    BOOST_TEST(altered.items.are_altered);
    BOOST_TEST(ruling_for(100, 0).items.were_exact);
}

BOOST_AUTO_TEST_SUITE_END()
