// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/base/gap_marks.h"
#include "dsp/edges/carrier_saturation.h"
#include "dsp/edges/models/circuits.h"

#include <boost/test/unit_test.hpp>

BOOST_AUTO_TEST_SUITE(qa_carrier_saturation)

using namespace gr::sinecross::dsp;

BOOST_AUTO_TEST_CASE(a_short_gap_far_from_the_rails_is_a_missed_edge)
{
    BOOST_TEST(!carrier_saturation::explains(2, 0.1, -0.1, true));
    BOOST_TEST(carrier_saturation::explains(2, 0.45, -0.45, true));
    BOOST_TEST(carrier_saturation::explains(100, 0.1, -0.1, true));
    BOOST_TEST(!carrier_saturation::explains(101, 0.45, 0.45, true));
    BOOST_TEST(carrier_saturation::explains(101, 0.45, 0.45, false));
}

BOOST_AUTO_TEST_CASE(the_last_level_gives_the_rail_until_a_reset_or_an_edge)
{
    const edge_model model(sawtooth_model(1));
    crossing_slots slots(0.5, model, false, 0);
    fault_log log(32);
    carrier_saturation saturation(slots, log);
    saturation.begin(0, std::nullopt); // with no level known, this says nothing
    saturation.note_edge({77, 0, 1, false, cluster::kind::crossing});
    BOOST_TEST(saturation.level_since().value() == 77U);
    saturation.begin(10, 20);
    saturation.end(30);
    slots.add_missing(40);
    for (int k = 0; k < 40; k++) {
        const int rail = k < 10 || k >= 30 ? 0 : k < 20 ? -1 : 1;
        const double wanted = rail == 0 ? NAN : nan_of(overload_mark(k, rail));
        BOOST_TEST(std::memcmp(slots.offsets().at(k), &wanted, sizeof(wanted)) == 0);
    }
    BOOST_TEST(name_of(log.cause_at(10)) == "overload");
    BOOST_TEST(!saturation.level_since());
}

BOOST_AUTO_TEST_SUITE_END()
