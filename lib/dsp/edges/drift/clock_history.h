// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "guard_window.h"

#include <deque>

namespace gr::sinecross::dsp
{

/*!
 * The phases that recent windows have found, which a clock would keep on a smooth curve.
 *
 * Within one window a slow signal is nearly steady, and a free phase hides a wrong shape.
 * But that phase then moves with the signal, from window to window.
 */
class clock_history
{
public:
    void clear() { d_readings.clear(); }

    //! Adds a test to \p measurement: whether its phase follows from the earlier ones. The
    //! offsets were counted from a line that lies \p lag crossings behind a steady clock.
    void test(guard_measurement& measurement, const edge_model& model, double lag);

    //! The window that was tested last becomes an earlier one.
    void accept();

private:
    struct reading {
        int64_t crossing;
        double lag;
        edge_model::state_vector parameters;
        Eigen::RowVectorXd phase;
    };

    std::deque<reading> d_readings;
    reading d_latest{};
};

} // namespace gr::sinecross::dsp
