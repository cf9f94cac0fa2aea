// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/edges/input/chatter_merger.h"
#include "dsp/edges/input/counter_unwrapper.h"

#include <boost/test/unit_test.hpp>

BOOST_AUTO_TEST_SUITE(qa_edge_input)

using namespace gr::sinecross::dsp;

constexpr tick period = 1000;

std::vector<edge> steady_edges(tick count, int bits, tick start = 0)
{
    std::vector<edge> edges;
    for (tick n = 0; n < count; n++) {
        edges.push_back({(start + n * period) % (tick{1} << bits), n % 2 != 0, false});
    }
    return edges;
}

void check_steady(const std::vector<edge>& edges, size_t count)
{
    BOOST_TEST_REQUIRE(edges.size() == count);
    for (size_t n = 0; n < count; n++) {
        BOOST_TEST(edges[n].time - edges[0].time == n * period);
    }
}

//! The clusters of edges at these \p times, of which the first rises.
sample_queue<cluster> merged(const std::vector<tick>& times)
{
    chatter_merger merger({1, period, 0.5, 0, true}, 0.05, false, false);
    bool rising = false;
    for (const tick time : times) {
        const edge next{time, rising = !rising, false};
        merger.push(&next, 1);
    }
    merger.finish();
    return merger.clusters();
}

BOOST_AUTO_TEST_CASE(a_counter_is_unwrapped_also_if_it_is_narrower_than_stated)
{
    for (const int stated_bits : {16, 31}) {
        counter_unwrapper counter(period, stated_bits);
        std::vector<edge> edges = steady_edges(1000, 16);
        counter.unwrap(edges, true);
        check_steady(edges, 1000);
        BOOST_TEST(counter.take_messages().size() == (stated_bits == 16 ? 0U : 1U));
    }
}

BOOST_AUTO_TEST_CASE(a_spoilt_reading_is_dropped_and_adds_no_turn)
{
    counter_unwrapper counter(period, 31);
    std::vector<edge> edges = steady_edges(1000, 31);
    edges.insert(edges.begin() + 500, {0x5A5A5A5A, true, false});
    counter.unwrap(edges, true);
    check_steady(edges, 1000);
    BOOST_TEST(counter.dropped() == 1);
}

BOOST_AUTO_TEST_CASE(a_counter_that_falls_to_zero_has_restarted)
{
    counter_unwrapper counter(period, 31);
    std::vector<edge> edges = steady_edges(1000, 31, 50'000'000);
    const std::vector<edge> afterwards = steady_edges(1000, 31, 300);
    edges.insert(edges.end(), afterwards.begin(), afterwards.end());
    counter.unwrap(edges, true);
    BOOST_TEST_REQUIRE(edges.size() == 2000U);
    BOOST_TEST((edges[1000].follows == discontinuity::restart));
    BOOST_TEST(ticks_between(edges[999].time, edges[1000].time) > long_gap * period);
}

BOOST_AUTO_TEST_CASE(chatter_is_one_crossing)
{
    const sample_queue<cluster> found = merged({1000, 2000, 2010, 2020, 3000});
    BOOST_TEST_REQUIRE(found.end() == 3);
    BOOST_TEST((found.at(1)->what == cluster::kind::crossing));
    BOOST_TEST(found.at(1)->edges == 3);
    BOOST_TEST(!found.at(1)->rising);
    BOOST_TEST(std::abs(found.at(1)->width - 0.02) < 1e-6);
}

BOOST_AUTO_TEST_CASE(a_close_pair_is_a_glitch_unless_it_stands_at_a_peak_of_the_reference)
{
    const sample_queue<cluster> between = merged({1000, 1500, 1510, 2000});
    BOOST_TEST_REQUIRE(between.end() == 3);
    BOOST_TEST((between.at(1)->what == cluster::kind::glitch));

    const sample_queue<cluster> at_peak = merged({1000, 2495, 2505, 4000});
    BOOST_TEST_REQUIRE(at_peak.end() == 4);
    BOOST_TEST((at_peak.at(1)->what == cluster::kind::crossing));
    BOOST_TEST((at_peak.at(2)->what == cluster::kind::crossing));
}

BOOST_AUTO_TEST_SUITE_END()
