// SPDX-License-Identifier: GPL-3.0-or-later
#include "edge_corrector.h"

namespace gr::sinecross::dsp
{

edge_corrector::edge_corrector(const edge_settings& chosen)
    : d_sine(chosen.sine()), d_knows_phase(chosen.knows_phase()), d_model(chosen.model())
{
    if (d_model.has_shape() || (chosen.calibration && chosen.adapt)) {
        d_follower.emplace(d_model,
                           drift_follower::settings{d_sine.bt(), d_knows_phase, chosen.adapt,
                                                    chosen.resolution(), chosen.swing});
    }
}

void edge_corrector::start(int64_t first)
{
    d_plain.restart(first);
    if (!d_model.reference().is_ideal()) {
        d_ideal.emplace(d_sine.bt(), d_model.reference().reach(), d_sine.amplitude, first);
    }
    if (d_follower && d_knows_phase) {
        d_follower->restart(first);
    }
    if (!waits_to_learn()) {
        d_learnt_from = first;
    }
}

void edge_corrector::catch_up(int64_t shift)
{
    d_model = d_follower.value().model();
    d_model.renumber(shift);
    if (!d_learnt_from && d_follower.value().learnt()) {
        d_learnt_from = end();
    }
}

void edge_corrector::take(crossing_slots& slots)
{
    for (const bool teaches = d_follower && d_knows_phase;;) {
        const int64_t final_end =
            teaches ? slots.settle(d_follower->window_end()) : slots.settle();
        const double* offsets = slots.offsets().at(end());
        const int64_t count = std::max<int64_t>(final_end - end(), 0);
        if (!d_ideal) {
            d_plain.append(offsets, count, 1);
        } else if (d_learnt_from) {
            d_ideal->take(offsets, count, d_model);
        } else {
            d_ideal->take_missing(count);
        }
        if (!teaches || final_end < d_follower->window_end()) {
            break;
        }
        d_follower->learn(slots.offsets().at(d_follower->window_begin()));
        catch_up(0);
    }
    slots.drop_before(end());
}

void edge_corrector::run(int64_t stream_end, sample_queue<double>& out)
{
    if (d_ideal) {
        d_ideal->run(stream_end, out);
    } else {
        out.append(d_plain.at(out.end()), std::min(d_plain.end(), stream_end) - out.end(), 1);
        d_plain.drop_before(out.end());
    }
}

} // namespace gr::sinecross::dsp
