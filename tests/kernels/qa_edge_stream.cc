// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/edges/learning_order.h"

#include <boost/test/unit_test.hpp>

BOOST_AUTO_TEST_SUITE(qa_edge_stream)

using namespace gr::sinecross::dsp;

constexpr double period = 1e6;
const phase_curve line{0, 0, {-0.5, 1 / period, 0, 0}};

edge_settings settings_for(const std::string& circuit, bool locked)
{
    edge_settings chosen;
    chosen.crossing_rate = chosen.amplitude = 1;
    chosen.bandwidth = 0.5;
    chosen.unit = 1 / period;
    chosen.circuit = circuit;
    chosen.locked = locked;
    return chosen;
}

struct rig {
    void put(int64_t n, double offset)
    {
        const auto time = static_cast<tick>((n + 0.5 + offset) * period);
        stream.put({time, 0, 1, n % 2 != 0, cluster::kind::crossing}, n, offset);
    }

    std::vector<double> finish()
    {
        stream.finish();
        stream.fill(crossing_slots::history);
        learning->settle(stream);
        stream.correct();
        std::vector<double> all;
        while (stream.has_output()) {
            const offset_run pulled = stream.pull(100);
            all.insert(all.end(), pulled.offsets, pulled.offsets + pulled.count);
        }
        return all;
    }

    edge_settings settings;
    edge_timing timing = settings.checked_timing();
    edge_channels channels{settings, timing};
    fault_log log{16};
    edge_counts counts{};
    std::unique_ptr<learning_order> learning = learning_order::make(settings, timing);
    edge_stream stream{{settings, timing, channels, log, counts},
                       learning->starting_model(),
                       run_numbering(2, line, 0)};
};

double signal_at(double t) { return 0.4 * std::sin(0.31 * t) + 0.3 * std::sin(1.2 * t + 1); }

//! Against a triangle that rises for 1.1 half periods.
double offset_at(int n)
{
    double offset = 0;
    for (int i = 0; i < 40; i++) {
        offset = signal_at(n + offset) * (n % 2 == 0 ? 1.1 : -0.9) / 2;
    }
    return offset;
}

BOOST_AUTO_TEST_CASE(the_stream_keeps_its_numbers_across_a_gap_and_ends_at_its_last_edge)
{
    rig sine{settings_for("", false)};
    for (int n = 0; n < 300; n++) {
        if (n != 100) {
            sine.put(n, n % 2 == 0 ? 0.1 : -0.1);
        }
    }
    const std::vector<double> offsets = sine.finish();
    BOOST_TEST_REQUIRE(offsets.size() == 300U);
    BOOST_TEST(std::isnan(offsets[100]));
    BOOST_TEST(offsets[101] == -0.1);
    BOOST_TEST(sine.counts.missing == 1);
}

BOOST_AUTO_TEST_CASE(with_a_known_phase_the_circuit_is_learnt_from_the_slots)
{
    rig triangle{settings_for("triangle", true)};
    triangle.learning->at_start(triangle.stream);
    for (int n = 0; n < 2000; n++) {
        triangle.put(n, offset_at(n));
    }
    const std::vector<double> offsets = triangle.finish();
    BOOST_TEST(std::abs(triangle.learning->model().state()[edge_model::shape] - 0.1) < 1e-3);
    for (int n = 1000; n < 1100; n++) {
        BOOST_TEST(std::abs(std::sin(M_PI * (n + offsets[n])) - signal_at(n + offsets[n])) <
                   1e-3);
    }
}

BOOST_AUTO_TEST_CASE(without_one_it_is_learnt_before_the_first_piece_is_taken)
{
    rig triangle{settings_for("triangle", false)};
    std::vector<edge> edges;
    for (int n = 0; n < 2000; n++) {
        edges.push_back(
            {static_cast<tick>((n + 0.5 + offset_at(n)) * period), n % 2 != 0, false});
    }
    triangle.channels.push(edges.data(), 2000);
    const auto phase = phase_source::make(triangle.settings, triangle.timing, triangle.channels,
                                          triangle.learning->model());
    BOOST_TEST_REQUIRE(phase->look_ahead(edges.back().time, false));
    triangle.learning->before_piece(*phase, nullptr);
    BOOST_TEST(std::abs(triangle.learning->model().state()[edge_model::shape] - 0.1) < 1e-3);
}

BOOST_AUTO_TEST_SUITE_END()
