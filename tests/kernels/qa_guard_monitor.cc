// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/edges/monitor/guard_monitor.h"

#include <boost/test/unit_test.hpp>

#include <random>

BOOST_AUTO_TEST_SUITE(qa_guard_monitor)

using namespace gr::sinecross::dsp;

constexpr int count = 6000;

struct findings {
    std::vector<int64_t> outliers;
    index_spans doubtful;
};

//! Watches a noisy tone, to whose value at crossing n \p damage(n) is added.
template <typename function>
findings watch(function damage)
{
    guard_monitor monitor(0.5, 0.5, 1, 1e-6, 0, true);
    std::mt19937 random(2);
    std::normal_distribution<double> noise(0, 1e-5);
    findings found;
    for (int n = 0; n < count; n++) {
        const double offset = 0.2 * std::sin(2.5 * n);
        const double value = 0.7 * std::sin(0.9 * (n + offset)) + noise(random) + damage(n);
        monitor.offsets.append(1, static_cast<float>(offset));
        monitor.values.append(1, static_cast<float>(value));
        if (n % 500 == 499) {
            monitor.run(found.doubtful);
            found.outliers.insert(found.outliers.end(), monitor.outliers().begin(),
                                  monitor.outliers().end());
        }
    }
    return found;
}

BOOST_AUTO_TEST_CASE(noise_raises_no_alarm)
{
    const findings found = watch([](int) { return 0.0; });
    BOOST_TEST(found.outliers.empty());
    BOOST_TEST(found.doubtful.at(0).end > count);
}

BOOST_AUTO_TEST_CASE(one_wrong_edge_is_left_out_and_no_other)
{
    const findings found = watch([](int n) { return n == 3001 ? 0.01 : 0.0; });
    BOOST_TEST(found.outliers == std::vector<int64_t>{3001});
    BOOST_TEST(found.doubtful.at(0).end > count);
}

BOOST_AUTO_TEST_CASE(interference_is_doubtful_for_as_long_as_it_lasts)
{
    const findings found =
        watch([](int n) { return n >= 3000 && n < 3300 ? 0.01 * std::sin(2.8 * n) : 0.0; });
    BOOST_TEST(found.doubtful.at(0).end > 2900);
    BOOST_TEST(found.doubtful.at(3000).marked);
    BOOST_TEST(found.doubtful.at(3000).end >= 3300);
    BOOST_TEST(found.doubtful.at(3000).end < 3500);
}

BOOST_AUTO_TEST_SUITE_END()
