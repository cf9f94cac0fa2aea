// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/base/index_spans.h"
#include "dsp/base/sample_queue.h"
#include "dsp/filters/guard_filter.h"
#include "dsp/rebuild/lagrange_kernel.h"
#include "usual_level.h"

#include <array>
#include <optional>

namespace gr::sinecross::dsp
{

/*!
 * Uses the guard band as an error detector, for any reference model.
 *
 * A high-pass filter watches every sample. Where it sees more than usual, orthonormal tests of
 * a window decide: one or two edges that explain it all are left out, and anything else is
 * doubtful until the level is usual again.
 */
class guard_monitor
{
public:
    //! \p resolution is the timer's step, in crossing periods. If it \p marks_back, an alarm
    //! also covers the hop before, in which the damage may have begun;
    //! that delays all by a hop.
    guard_monitor(double bt, double max_offset, double amplitude, double resolution,
                  int64_t first, bool marks_back);

    //! The caller appends the same number to each; a NaN value is missing.
    sample_queue<float> offsets;
    sample_queue<float> values;

    //! Returns the index before which values are final. Those left out have become NaN.
    int64_t run(index_spans& doubtful);

    //! The edges that the latest run() has left out.
    const std::vector<int64_t>& outliers() const { return d_outliers; }

    //! Where it has accepted a far higher level as usual, such as a larger signal's distortion.
    const std::vector<int64_t>& rises() const { return d_rises; }
    void drop_before(int64_t index);

private:
    static constexpr int64_t hop = 16;
    static constexpr int64_t batch = 1024;
    static constexpr int most_tests = 7;

    struct tested_window {
        usual_level::window summary;
        int tests;
        std::array<double, most_tests> residual;
    };

    int64_t filter_reach() const { return 2 * d_kernel.half_width(); }
    int64_t final_end() const;
    void filter(int64_t count);
    int64_t window_start(int64_t hop_start) const
    {
        return hop_start + hop / 2 - d_tests.half_width();
    }
    //! The filter's output above which a window is tested.
    double trigger_level() const { return d_amplitude * std::sqrt(d_level.limit()) / 2; }
    void learn_first_windows();
    void note_level(int64_t index);
    std::optional<tested_window> test_window(int64_t hop_start);
    std::optional<bool> is_healthy();
    bool leave_out_outliers(int64_t first, int tests, const double* residual, double power);

    double d_amplitude;
    bool d_enabled;
    bool d_has_begun = false;
    lagrange_kernel<float> d_kernel;
    std::vector<float> d_taps; // of the high-pass filter, from its middle on
    guard_filter d_tests;
    usual_level d_level;
    int64_t d_first;
    bool d_marks_back;
    int64_t d_next;
    int64_t d_next_check;
    int64_t d_wary_end = std::numeric_limits<int64_t>::min(); // until here it marks back too
    int d_alarm = 0; // healthy hops that it takes to end it
    std::vector<int64_t> d_outliers;
    std::vector<int64_t> d_rises;
    double d_least_power = INFINITY; // that was usual since the latest rise

    std::vector<float> d_zeros;
    std::vector<float> d_grid;
    std::vector<float> d_peaks; // for each hop of a batch
    std::vector<double> d_window_offsets;
    std::vector<double> d_window_values;
};

} // namespace gr::sinecross::dsp
