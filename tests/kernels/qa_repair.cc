// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/gaps/overload_guess.h"
#include "dsp/gaps/repair.h"

#include <boost/test/unit_test.hpp>

#include <functional>
#include <random>
#include <vector>

BOOST_AUTO_TEST_SUITE(qa_repair)

using namespace gr::sinecross::dsp;

using signal_of_time = std::function<double(double)>;

constexpr double bt = 0.7;
constexpr int length = 600;
constexpr int middle = 300;
constexpr int seeds = 20;

signal_of_time tones(int seed, int count, double peak, double highest)
{
    std::mt19937 random(seed);
    std::uniform_real_distribution<double> share;
    std::vector<std::pair<double, double>> lines(count);
    for (auto& [pace, phase] : lines) {
        pace = 2 * M_PI * highest * (0.2 + 0.8 * share(random));
        phase = 2 * M_PI * share(random);
    }
    return [=](double time) {
        double sum = 0;
        for (const auto& [pace, phase] : lines) {
            sum += std::sin(pace * time + phase);
        }
        return sum * peak / count;
    };
}

//! The crossings of a reference of amplitude 1, by bisection, with each gap's plain fill.
struct crossings {
    signal_of_time truth;
    std::vector<double> offsets;
    std::vector<double> values;
    std::vector<slot> slots;

    explicit crossings(signal_of_time given) : truth(std::move(given))
    {
        for (int n = 0; n < length; n++) {
            const double sign = n % 2 == 0 ? 1 : -1;
            double offset = 0;
            for (int bit = 2; bit < 54; bit++) {
                const bool passed = std::sin(M_PI * offset) > sign * truth(n + offset);
                offset += std::ldexp(passed ? -1 : 1, -bit);
            }
            const bool overloads = std::abs(offset) > 0.495;
            offsets.push_back(overloads ? std::copysign(clipped_offset, offset) : offset);
            values.push_back(sign *
                             (overloads ? std::copysign(1, offset) : std::sin(M_PI * offset)));
            slots.push_back(overloads ? slot::overload : slot::crossing);
        }
    }

    void drop(int first, int run)
    {
        for (int n = first; n < first + run; n++) {
            offsets[n] = 0;
            values[n] = values[first - 1];
            slots[n] = slot::dropout;
        }
    }

    gap_window<double> window(int first, int64_t ahead = 200) const
    {
        return {&offsets[first], &values[first], &slots[first], ahead, bt, 1};
    }

    int first_gap_after(int index) const
    {
        for (; slots[index] != slot::crossing; index++) {
        }
        return static_cast<int>(next_gap(slots.data(), index, length - 8));
    }

    double error(int first, const gap_estimate& found, int k) const
    {
        const int n = first + k;
        return std::abs(found.values[k] - truth(n + (found.is_on_grid ? 0 : offsets[n])));
    }
};

BOOST_AUTO_TEST_CASE(a_short_dropout_is_repaired_to_full_accuracy)
{
    for (int seed = 0; seed < seeds; seed++) {
        const int run = 1 + seed % 3;
        crossings given(tones(seed, 12, 0.9, bt / 2));
        given.drop(middle, run);
        const gap_estimate found =
            repair(given.window(middle), repair_budget::unlimited()).estimate;
        BOOST_TEST_REQUIRE(found.count == run);
        for (int k = 0; k < run; k++) {
            BOOST_TEST(given.error(middle, found, k) < 1e-5);
            BOOST_TEST(found.errors[k] <= found.tolerance);
        }
    }
}

BOOST_AUTO_TEST_CASE(the_predicted_error_covers_the_true_one_under_noise)
{
    for (int seed = 0; seed < 10 * seeds; seed++) {
        const int run = 1 + seed % longest_dropout;
        crossings given(tones(seed, 12, 0.9, bt / 2));
        std::mt19937 random(seed);
        std::normal_distribution<double> noise(0, std::pow(10, -4 - seed % 3));
        for (double& value : given.values) {
            value += noise(random);
        }
        given.drop(middle, run);
        const gap_estimate found =
            repair(given.window(middle), repair_budget::unlimited()).estimate;
        for (int k = 0; k < run; k++) {
            // The noise is measured on a few degrees of freedom, so the ratio has long tails.
            BOOST_TEST(given.error(middle, found, k) < 10 * found.errors[k]);
        }
    }
}

BOOST_AUTO_TEST_CASE(an_overloaded_tone_gets_its_peak_back)
{
    for (int seed = 0; seed < seeds; seed++) {
        const crossings given(tones(seed, 1, 1.12, 0.05));
        const int first = given.first_gap_after(200);
        const gap_estimate found =
            repair(given.window(first), repair_budget::unlimited()).estimate;
        BOOST_TEST_REQUIRE(found.count > 0);
        for (int k = 0; k < found.count; k++) {
            if (given.slots[first + k] == slot::overload) {
                BOOST_TEST(given.error(first, found, k) < 0.012); // clipping is off by 0.12
            }
        }
    }
}

BOOST_AUTO_TEST_CASE(the_result_does_not_depend_on_how_far_the_window_reaches)
{
    for (const int run : {1, 7}) {
        crossings given(tones(run, 12, 0.9, bt / 2));
        given.drop(middle, run);
        const repair_budget budget(48e3);
        const gap_estimate whole = repair(given.window(middle), budget).estimate;
        int answers = 0;
        for (int ahead = 1; ahead < 200; ahead++) {
            const gap_estimate found = repair(given.window(middle, ahead), budget).estimate;
            answers += found.count > 0 ? 1 : 0;
            BOOST_TEST((found.count == 0 || found.count == whole.count));
            BOOST_TEST(std::equal(found.values.begin(), found.values.begin() + found.count,
                                  whole.values.begin()));
        }
        BOOST_TEST(answers > 100);
    }
}

BOOST_AUTO_TEST_CASE(a_spent_budget_clips_overloads_and_still_mends_dropouts)
{
    const crossings loud(tones(0, 1, 1.12, 0.05));
    const int first = loud.first_gap_after(200);
    repair_budget budget(10e6);
    for (int repairs = 0; repairs < 100'000; repairs++) {
        budget = repair(loud.window(first), budget).budget;
    }
    const gap_estimate clipped = repair(loud.window(first), budget).estimate;
    BOOST_TEST(clipped.values[0] == loud.values[first]);
    BOOST_TEST(clipped.errors[0] > clipped.tolerance);

    crossings quiet(tones(0, 12, 0.9, bt / 2));
    quiet.drop(middle, 1);
    for (int repairs = 0; repairs < 10'000; repairs++) {
        budget.earn(211);
        budget = repair(loud.window(first), budget).budget;
        const repair_result result = repair(quiet.window(middle), budget);
        BOOST_TEST_REQUIRE(quiet.error(middle, result.estimate, 0) < 1e-5);
        budget = result.budget;
    }
}

BOOST_AUTO_TEST_CASE(only_a_large_signal_is_guessed_to_overload)
{
    for (int seed = 0; seed < seeds; seed++) {
        crossings loud(tones(seed, 1, 1.12, 0.05));
        const int first = loud.first_gap_after(200);
        int run = 0;
        for (; loud.slots[first + run] != slot::crossing; run++) {
        }
        BOOST_TEST(guess_rails(loud.window(first), first, run).first == loud.values[first]);

        crossings quiet(tones(seed, 1, 0.4, 0.05));
        quiet.drop(first, run);
        BOOST_TEST(guess_rails(quiet.window(first), first, run).first == 0);
    }
}

BOOST_AUTO_TEST_SUITE_END()
