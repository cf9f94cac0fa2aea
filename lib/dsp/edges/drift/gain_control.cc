// SPDX-License-Identifier: GPL-3.0-or-later
#include "gain_control.h"

namespace gr::sinecross::dsp
{

void gain_control::apply(edge_model& model, shape_estimate believed, double trend) const
{
    if (d_swing == 0 || believed.sigma >= model.prior().value().sigma) {
        model.set_peak(d_amplitude, 0);
        return;
    }
    // Edges that come late may show hysteresis or delay, and only delay lowers the gain. Taking
    // half for each halves the largest error.
    const double hysteresis = model.state()[edge_model::hysteresis] * model.scale();
    const double swing = d_swing - (d_swing_is_given ? hysteresis : 0);
    model.set_peak(swing * model.reference().peak_to_swing(believed.shape), trend);
}

void gain_control::hold_swing(const edge_model& model)
{
    if (d_swing == 0) {
        d_swing =
            model.peak() / model.reference().peak_to_swing(model.state()[edge_model::shape]);
    }
}

double gain_control::error(const edge_model& model, shape_estimate believed,
                           bool is_tracked) const
{
    // A swing that was derived from the shape shares its error, which then mostly cancels.
    const bool swing_is_independent = d_swing_is_given || (d_swing > 0 && !is_tracked);
    const auto gain = [&](double shape) {
        const reference_model& reference = model.reference();
        return reference.slope_to_swing(shape) /
               (swing_is_independent ? 1 : reference.peak_to_swing(shape));
    };
    return std::abs(gain(believed.shape - believed.sigma) / gain(believed.shape) - 1);
}

} // namespace gr::sinecross::dsp
