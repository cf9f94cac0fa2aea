// SPDX-License-Identifier: GPL-3.0-or-later
#include "learning_order.h"

#include "dsp/edges/drift/circuit_learner.h"

namespace gr::sinecross::dsp
{

namespace
{

// The standard deviation of a time constant that a user or a sender states.
constexpr double stated_sigma = 5e-4;

circuit_learner::settings learner_settings(const edge_settings& chosen,
                                           const edge_timing& timing)
{
    circuit_learner::settings settings;
    settings.bt = timing.bt;
    settings.clock_terms = chosen.knows_phase() ? 0 : timing.clock.segment_terms;
    settings.adapts = chosen.adapt;
    settings.timer_step = chosen.resolution();
    settings.swing = chosen.swing;
    return settings;
}

//! What both orders share.
class with_learner : public learning_order
{
public:
    with_learner(const edge_model& start, const edge_settings& chosen,
                 const edge_timing& timing)
        : learning_order(start), d_learner(start, learner_settings(chosen, timing))
    {
        if (chosen.known_shape && start.has_shape()) {
            d_learner.set_prior({chosen.known_shape->first, chosen.known_shape->second});
        } else if (chosen.time_constant > 0) {
            assume(chosen.time_constant * chosen.crossing_rate);
        }
    }

    const edge_model& model() const override { return d_learner.model(); }
    diagnosis problem() const override { return d_learner.problem(); }

    void state_time_constant(tick time, double periods) override
    {
        d_stated.emplace_back(time, periods);
    }

    void before_piece(phase_source& phase, edge_stream* stream) override
    {
        const clock_recovery& clock = phase.clock();
        for (; clock.runs() > 0 && !d_stated.empty() &&
               ticks_between(d_stated.front().first, clock.followed_time()) >= 0;
             d_stated.pop_front()) {
            if (stream) {
                settle(*stream); // or the result would depend on how the input was cut
            }
            assume(d_stated.front().second);
        }
    }

    void describe(edge_status& now) const override
    {
        if (!model().has_shape()) {
            return;
        }
        now.is_learning = d_learner.current_state() == circuit_learner::state::acquiring;
        now.shape_doubt = d_learner.shape_doubt();
        now.starting_shape = {d_learner.starting_shape().shape,
                              d_learner.starting_shape().sigma};
        now.start_is_final = d_learner.start_is_final();
        if (d_learner.has_fitted()) {
            now.time_constant =
                model().reference().time_constant(d_learner.shape().shape) / now.crossing_rate;
            now.hysteresis = 0 - model().state()[edge_model::hysteresis] * model().scale();
        }
    }

protected:
    //! For the next slots. The learner's crossing numbers are the stream's less \p shift.
    void hand_model_to(edge_stream& stream, int64_t shift) const
    {
        edge_model renumbered = model();
        renumbered.renumber(shift);
        stream.corrector().adopt(renumbered, d_learner.doubtful_level(), stream.slot_end());
    }

    circuit_learner d_learner;

private:
    void assume(double time_constant)
    {
        d_learner.set_prior(
            {d_learner.model().reference().shape_for(time_constant), stated_sigma});
    }

    std::deque<std::pair<tick, double>> d_stated; // time constants that are still to come
};

//! A phase is right only for the model that it was found with, so each piece has its own.
class learning_ahead final : public with_learner
{
public:
    using with_learner::with_learner;

    void before_piece(phase_source& phase, edge_stream* stream) override
    {
        with_learner::before_piece(phase, stream);
        const clock_recovery& clock = phase.clock();
        if (std::exchange(d_runs, clock.runs()) != clock.runs()) {
            d_learner.restart(clock.run_start());
        }
        d_learner.learn_from(phase.edges_ahead());
    }

    void at_start(edge_stream& stream) override { before_placing(stream); }
    void before_placing(edge_stream& stream) override
    {
        hand_model_to(stream, stream.numbering().shift());
    }
    void after_step(edge_stream& stream) override { settle(stream); }

private:
    int64_t d_runs = 0;
};

//! With a known phase, the circuit is learnt from the slots as they become final. A new model
//! serves the slots after its segment, so that learning adds no delay.
class learning_behind final : public with_learner, private numbered_edges
{
public:
    using with_learner::with_learner;

    void at_start(edge_stream& stream) override
    {
        d_stream = &stream;
        d_learner.restart(stream.numbering().first_index());
        hand_model_to(stream, 0);
    }

    void settle(edge_stream& stream) override
    {
        d_learner.learn_from(*this);
        if (d_learner.current_state() == circuit_learner::state::frozen) {
            with_learner::settle(stream);
        }
    }

private:
    bool read(int64_t first, int count, double* offsets) override
    {
        crossing_slots& slots = d_stream->slots();
        const int64_t final_end = slots.settle(first + count);
        // The first segment waits for its own fit, since no earlier model would serve it.
        d_stream->corrector().take(slots, d_learner.has_fitted() ? final_end
                                                                 : std::min(first, final_end));
        if (final_end < first + count) {
            return false;
        }
        std::copy_n(slots.offsets().at(first), count, offsets);
        return true;
    }

    void follow_model(const model_change&) override
    {
        edge_corrector& corrector = d_stream->corrector();
        corrector.adopt(model(), d_learner.doubtful_level(), corrector.end());
    }

    edge_stream* d_stream = nullptr;
};

} // namespace

std::unique_ptr<learning_order> learning_order::make(const edge_settings& chosen,
                                                     const edge_timing& timing)
{
    const edge_model start(chosen.model());
    if (!start.has_shape() && !(chosen.calibration && chosen.adapt)) {
        return std::make_unique<learning_order>(start);
    }
    if (chosen.knows_phase()) {
        return std::make_unique<learning_behind>(start, chosen, timing);
    }
    return std::make_unique<learning_ahead>(start, chosen, timing);
}

void learning_order::settle(edge_stream& stream)
{
    stream.corrector().take(stream.slots(), stream.slots().settle());
}

} // namespace gr::sinecross::dsp
