// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/edges/drift/circuit_learner.h"
#include "edge_corrector.h"

namespace gr::sinecross::dsp
{

//! With a known phase, the circuit is learnt from the slots as they become final. A new model
//! serves the slots after its segment, so that learning adds no delay.
class settled_edges final : public numbered_edges
{
public:
    settled_edges(crossing_slots& slots, edge_corrector& corrector,
                  const circuit_learner& learner)
        : d_slots(slots), d_corrector(corrector), d_learner(learner)
    {
    }

    bool read(int64_t first, int count, double* offsets) override
    {
        const int64_t final_end = d_slots.settle(first + count);
        // The first segment waits for its own fit, since no earlier model would serve it.
        d_corrector.take(d_slots,
                         d_learner.has_fitted() ? final_end : std::min(first, final_end));
        if (final_end < first + count) {
            return false;
        }
        std::copy_n(d_slots.offsets().at(first), count, offsets);
        return true;
    }

    void follow_model(const model_change&) override
    {
        d_corrector.adopt(d_learner.model(), d_learner.doubtful_level(), d_corrector.end());
    }

private:
    crossing_slots& d_slots;
    edge_corrector& d_corrector;
    const circuit_learner& d_learner;
};

} // namespace gr::sinecross::dsp
