// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/edges/drift/circuit_learner.h"
#include "dsp/edges/fit/capture_fit.h"
#include "dsp/edges/models/circuits.h"

#include <boost/test/unit_test.hpp>

#include <functional>
#include <random>

BOOST_AUTO_TEST_SUITE(qa_circuit_learner)

using namespace gr::sinecross::dsp;
using state = circuit_learner::state;

using waveform = std::function<double(double)>;

double busy(double t)
{
    return 0.3 * std::sin(0.31 * t) + 0.25 * std::sin(0.83 * t + 1) +
           0.2 * std::sin(1.3 * t + 2);
}

double silence(double /*t*/) { return 0; }

//! The edges of a comparator against an RC whose peak is 1, from the circuit's equation.
class rc_edges final : public numbered_edges
{
public:
    void add(int count, double time_constant, const waveform& signal, double noise = 1e-5)
    {
        const double half_swing = 1 / std::tanh(0.5 / time_constant);
        for (int i = 0; i < count; i++) {
            const auto n = static_cast<double>(offsets.size());
            const double sign = offsets.size() % 2 == 0 ? 1 : -1;
            const double threshold = noise * d_normal(d_random);
            double early = -0.5;
            double late = 0.5;
            while (late - early > 1e-12) {
                const double middle = (early + late) / 2;
                const double rise =
                    half_swing - (half_swing + 1) * std::exp(-(middle + 0.5) / time_constant);
                (rise > sign * signal(n + middle) + threshold ? late : early) = middle;
            }
            offsets.push_back(late);
        }
    }

    bool read(int64_t first, int count, double* out) override
    {
        const bool have_come = first + count <= static_cast<int64_t>(offsets.size());
        if (have_come) {
            std::copy_n(offsets.begin() + first, count, out);
        }
        return have_come;
    }

    void follow_model(const model_change& /*change*/) override {}

    std::vector<double> offsets;

private:
    std::mt19937 d_random{3};
    std::normal_distribution<double> d_normal;
};

//! A learner that knows the phase, and the edges that it reads.
struct bench {
    state feed(int count, double time_constant, const waveform& signal, double noise = 1e-5)
    {
        for (int i = 0; i < count; i++) {
            edges.add(1, time_constant, signal, noise);
            learner.learn_from(edges);
        }
        return learner.current_state();
    }

    double error_from(double time_constant) const
    {
        return std::abs(rc->time_constant(learner.shape().shape) / time_constant - 1);
    }

    model_ptr rc = rc_model(1);
    rc_edges edges;
    circuit_learner learner{edge_model(rc), {0.5}};
};

acquisition fit(const rc_edges& edges, const model_ptr& reference)
{
    const crossing_row row{edges.offsets.data(), static_cast<int64_t>(edges.offsets.size()), 0,
                           0.5};
    return fit_capture(row, reference, 2, 0).value();
}

BOOST_AUTO_TEST_CASE(a_circuits_jacobian_is_its_derivative)
{
    for (const std::string& name : circuit_names()) {
        const model_ptr model = circuit_model(name, 1);
        const double shape = model->prior().value_or(shape_prior{}).mean + 0.1;
        const auto terms_at = [&](double offset, double own_shape) {
            edge_terms terms;
            for (sample_queue<double>* column : terms.columns()) {
                column->append(2, offset);
            }
            model->evaluate(terms, 0, {own_shape, 0, model->peak_to_swing(own_shape), 0, 0});
            return terms;
        };
        for (const double offset : {-0.4, 0.0, 0.3}) {
            for (int n = 0; n < 2; n++) {
                const auto quotient = [&](double by_offset, double by_shape) {
                    return (*terms_at(offset + by_offset, shape + by_shape).value.at(n) -
                            *terms_at(offset - by_offset, shape - by_shape).value.at(n)) /
                           2e-5;
                };
                const double steepness = *terms_at(offset, shape).steepness.at(n);
                const double by_shape = steepness * model->jacobian(n, offset, shape).shift;
                BOOST_TEST(std::abs(quotient(1e-5, 0) - steepness) < 1e-8);
                BOOST_TEST(std::abs(quotient(0, 1e-5) - by_shape) < 1e-8);
            }
        }
    }
}

BOOST_AUTO_TEST_CASE(acquisition_finds_any_time_constant_and_knows_its_error)
{
    const model_ptr rc = rc_model(1);
    for (const double time_constant : {0.4, 0.7, 1.2, 2.5, 5.0}) {
        rc_edges edges;
        edges.add(1300, time_constant, busy);
        const acquisition found = fit(edges, rc);
        const double error = found.estimate.shape - rc->shape_for(time_constant);
        BOOST_TEST(std::abs(rc->time_constant(found.estimate.shape) / time_constant - 1) <
                   1e-3);
        BOOST_TEST(std::abs(error) < 5 * found.estimate.sigma);
        BOOST_TEST(found.residual < 3e-5);
        BOOST_TEST(!found.mismatch);
    }
}

BOOST_AUTO_TEST_CASE(acquisition_claims_nothing_from_silence_and_names_a_wrong_circuit)
{
    rc_edges quiet;
    quiet.add(1300, 0.5, silence);
    BOOST_TEST(fit(quiet, rc_model(1)).estimate.sigma == rc_model(1)->prior().value().sigma);

    rc_edges loud;
    loud.add(1300, 0.5, busy);
    BOOST_TEST(!!fit(loud, triangle_model(1)).mismatch);
}

BOOST_AUTO_TEST_CASE(the_change_detector_tells_an_outlier_from_a_lasting_change)
{
    using verdict = change_detector::verdict;
    change_detector detector;
    BOOST_TEST((detector.judge(1e-8, 1e-12) == verdict::usual)); // too small to matter
    BOOST_TEST((detector.judge(1e-4, 1e-5) == verdict::usual));  // explained by noise
    for (int spell = 0; spell < 2; spell++) {
        BOOST_TEST((detector.judge(1e-4, 1e-8) == verdict::outlier));
        BOOST_TEST((detector.judge(1e-4, 1e-8) == verdict::outlier));
        BOOST_TEST((detector.judge(1e-8, 1e-8) == verdict::usual));
    }
    detector.judge(1e-4, 1e-8);
    detector.judge(1e-4, 1e-8);
    BOOST_TEST((detector.judge(1e-4, 1e-8) == verdict::changed));
}

BOOST_FIXTURE_TEST_CASE(a_busy_signal_overrules_a_prior, bench)
{
    learner.set_prior({rc->shape_for(1.0), 5e-4});
    BOOST_TEST((feed(1000, 1.5, busy) == state::tracking));
    BOOST_TEST(error_from(1.5) < 1e-3);
}

BOOST_FIXTURE_TEST_CASE(one_bad_edge_leaves_the_model_alone, bench)
{
    BOOST_TEST_REQUIRE((feed(500, 1.2, busy) == state::tracking));
    feed(1, 1.2, busy, 0.1);
    bool was_suspect = false;
    for (int i = 0; i < 400; i++) {
        was_suspect = feed(1, 1.2, busy) == state::suspect || was_suspect;
        BOOST_TEST_REQUIRE(error_from(1.2) < 1e-4);
    }
    BOOST_TEST(was_suspect);
    BOOST_TEST((learner.current_state() == state::tracking));
}

BOOST_FIXTURE_TEST_CASE(another_circuit_is_acquired_afresh, bench)
{
    feed(500, 0.6, busy);
    BOOST_TEST((feed(1500, 3, busy) == state::tracking));
    BOOST_TEST(error_from(3) < 1e-3);
    BOOST_TEST(std::abs(rc->time_constant(learner.starting_shape().shape) - 0.6) < 1e-3);
}

BOOST_FIXTURE_TEST_CASE(the_model_from_before_interference_returns_although_the_signal_rests,
                        bench)
{
    feed(500, 1.2, busy);
    BOOST_TEST_REQUIRE((feed(400, 1.2, busy, 0.03) == state::acquiring));
    BOOST_TEST((feed(400, 1.2, silence) == state::tracking));
    BOOST_TEST(error_from(1.2) < 1e-4);
}

BOOST_FIXTURE_TEST_CASE(a_circuit_that_changes_during_acquisition_is_found, bench)
{
    const waveform faint = [](double t) { return 0.003 * busy(t); };
    BOOST_TEST_REQUIRE((feed(600, 0.6, faint) == state::acquiring));
    feed(1500, 3, faint);
    BOOST_TEST(error_from(3) < 0.05);
}

BOOST_FIXTURE_TEST_CASE(an_earlier_model_returns_after_another_has_been_tracked, bench)
{
    feed(500, 1.2, busy);
    BOOST_TEST_REQUIRE((feed(1500, 1.5, busy) == state::tracking));
    BOOST_TEST((feed(400, 1.2, silence) == state::tracking));
    BOOST_TEST(error_from(1.2) < 1e-4);
}

BOOST_AUTO_TEST_SUITE_END()
