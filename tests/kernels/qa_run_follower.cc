// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/edges/clock/phase_lock.h"
#include "dsp/edges/clock/timer_lock.h"
#include "dsp/edges/models/circuits.h"

#include <boost/test/unit_test.hpp>

BOOST_AUTO_TEST_SUITE(qa_run_follower)

using namespace gr::sinecross::dsp;

BOOST_AUTO_TEST_CASE(the_phase_lock_follows_a_drifting_clock_and_drops_misfits)
{
    // A level of 0.5, against a clock that is off in phase and rate, and drifts.
    constexpr double period = 1e6;
    const auto time_of = [](double n) { return (100.03 + n * (1.0003 + 1e-8 * n)) * period; };
    sample_queue<cluster> clusters;
    for (int n = 0; n < 2048; n++) {
        const auto time = static_cast<tick>(time_of(n + (n % 2 == 0 ? 1 : -1) / 6.0));
        *clusters.extend(1) = {time, 0, 1, n % 2 != 0, cluster::kind::crossing};
    }
    const edge_model model(sine_model(1));
    phase_lock lock({1, period, 0.5, 0, true}, model);
    lock.start({static_cast<tick>(100 * period), 0, {0, 1 / period, 0, 0}}, clusters);
    for (int first = 0; first < 1280; first += 64) {
        BOOST_TEST_REQUIRE(lock.follow(first, first + 64));
    }
    const phase_curve curve = lock.fit(clusters.at(640)->time, 512, 0).curve;
    for (int n = 512; n < 768; n++) {
        const double ticks = time_of(n) - static_cast<double>(curve.anchor);
        const double error = static_cast<double>(curve.base) + curve.position(ticks) - n;
        BOOST_TEST(std::abs(error) < 2 / period);
    }
    for (int n = 1280; n < 1344; n++) {
        clusters.at(n)->rising = !clusters.at(n)->rising;
    }
    BOOST_TEST(!lock.follow(1280, 1344));
}

BOOST_AUTO_TEST_CASE(the_timer_lock_finds_the_delay_and_notices_a_slide)
{
    constexpr double period = 1e6;
    constexpr double delay = 0.004;
    for (const double rate_error : {0.0, 2e-5}) {
        sample_queue<cluster> clusters;
        for (int n = 0; n < 2048; n++) {
            const double time =
                (n + 0.5 + delay + (n % 2 == 0 ? 1 : -1) / 6.0) * (1 + rate_error);
            *clusters.extend(1) = {static_cast<tick>(time * period), 0, 1, n % 2 != 0,
                                   cluster::kind::crossing};
        }
        edge_timing timing{1, period, 0.5, 0, true, 0.0, clock_tuning::locked()};
        timing.may_slide = true;
        const edge_model model(sine_model(1));
        timer_lock lock(timing, model);
        lock.start(lock.first_line({clusters.at(0), clusters.at(32)}).value(), clusters);
        for (int first = 0; first < 2048; first += 8) {
            BOOST_TEST_REQUIRE(lock.follow(first, first + 8));
        }
        BOOST_TEST(lock.slides() == (rate_error > 0));
        const phase_curve curve = lock.fit(static_cast<tick>(1000.5 * period), 0, 0).curve;
        const double lag = 1000 - static_cast<double>(curve.base) - curve.position(0);
        BOOST_TEST((rate_error > 0 || std::abs(lag - delay) < 1e-5));
    }
}

BOOST_AUTO_TEST_SUITE_END()
