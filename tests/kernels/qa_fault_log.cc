// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/edges/fault_log.h"

#include <boost/test/unit_test.hpp>

BOOST_AUTO_TEST_SUITE(qa_fault_log)

using namespace gr::sinecross::dsp;

BOOST_AUTO_TEST_CASE(one_reason_is_told_for_each_time_without_a_lock)
{
    fault_log log(16);
    log.report_no_lock({cause::wrong_rate, "first"});
    log.report_no_lock({cause::misfit, "second"});
    log.note_lock();
    log.report_no_lock({cause::misfit, "third"});
    BOOST_TEST(log.is_locked());
    log.note_lost_lock(40, "a test");
    log.report_no_lock({cause::misfit, "fourth"});
    const std::vector<diagnosis> told = log.take_messages();
    BOOST_TEST_REQUIRE(told.size() == 2U);
    BOOST_TEST(told[0].text == "first");
    BOOST_TEST((told[1].cause == cause::lost_lock));
    BOOST_TEST(log.fault_count() == 1);
    BOOST_TEST(!log.is_locked());
    BOOST_TEST(log.take_messages().empty());
}

BOOST_AUTO_TEST_CASE(a_lasting_problem_is_told_once)
{
    fault_log log(16);
    for (const cause each : {cause::none, cause::sawtooth, cause::sawtooth, cause::unlearnt}) {
        log.say_once({each, ""});
    }
    BOOST_TEST(log.take_messages().size() == 2U);
}

BOOST_AUTO_TEST_CASE(a_gap_takes_the_cause_near_it_and_an_overload_lingers)
{
    fault_log log(16);
    log.note_gap(100, gap_cause::overload);
    log.note_lost_lock(500, "a test");
    BOOST_TEST(name_of(log.cause_at(50)) == "missed_edge");
    BOOST_TEST(name_of(log.cause_at(90)) == "overload");
    BOOST_TEST(name_of(log.cause_at(150)) == "overload");
    BOOST_TEST(name_of(log.cause_at(300)) == "missed_edge");
    BOOST_TEST(name_of(log.cause_at(500)) == "unlocked");
}

BOOST_AUTO_TEST_CASE(a_remedy_names_arguments_or_options)
{
    const diagnosis found{cause::reference_frequency, "too fast"};
    BOOST_TEST(found.with_remedy() == "too fast; double crossing_rate");
    BOOST_TEST(found.with_remedy(true) == "too fast; double --crossing-rate");
    BOOST_TEST((found.severity() == severity::fault));
}

BOOST_AUTO_TEST_SUITE_END()
