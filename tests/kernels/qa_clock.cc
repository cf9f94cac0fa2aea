// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/edges/clock/phase_lock.h"
#include "dsp/edges/models/circuits.h"

#include <boost/test/unit_test.hpp>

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
        BOOST_TEST_REQUIRE(lock.follow(clusters, first, first + 64));
    }
    const phase_curve curve = lock.fit(clusters, clusters.at(640)->time, 512, 0).curve;
    for (int n = 512; n < 768; n++) {
        const double ticks = time_of(n) - static_cast<double>(curve.anchor);
        const double error = static_cast<double>(curve.base) + curve.position(ticks) - n;
        BOOST_TEST(std::abs(error) < 2 / period);
    }
    for (int n = 1280; n < 1344; n++) {
        clusters.at(n)->rising = !clusters.at(n)->rising;
    }
    BOOST_TEST(!lock.follow(clusters, 1280, 1344));
}
