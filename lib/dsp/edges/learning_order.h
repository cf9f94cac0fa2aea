// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "edge_stream.h"
#include "phase_source.h"

namespace gr::sinecross::dsp
{

/*!
 * When the circuit is learnt: ahead of the phase, if that depends on the model, or else from
 * the slots as they become final. This base serves a model with nothing to learn.
 */
class learning_order
{
public:
    static std::unique_ptr<learning_order> make(const edge_settings& chosen,
                                                const edge_timing& timing);
    explicit learning_order(const edge_model& start) : d_start(start) {}
    virtual ~learning_order() = default;

    //! The latest model. The reference stays valid, and follows each change.
    virtual const edge_model& model() const { return d_start; }
    const edge_model& starting_model() const { return d_start; }

    //! The sender has stated the RC's time constant, in crossing periods, at this \p time.
    virtual void state_time_constant(tick /*time*/, double /*periods*/) {}

    //! \p phase has a piece ready. \p stream is null until that has started.
    virtual void before_piece(phase_source& /*phase*/, edge_stream* /*stream*/) {}
    virtual void at_start(edge_stream& /*stream*/) {}
    virtual void before_placing(edge_stream& /*stream*/) {}
    virtual void after_step(edge_stream& /*stream*/) {}

    //! Passes the slots that are final on to the corrector.
    virtual void settle(edge_stream& stream);

    //! Why the circuit cannot be learnt, or is not the one that was named.
    virtual diagnosis problem() const { return {}; }

    //! Adds what has been learnt to a status that has the crossing rate.
    virtual void describe(edge_status& /*now*/) const {}

private:
    edge_model d_start;
};

} // namespace gr::sinecross::dsp
