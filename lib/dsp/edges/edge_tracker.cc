// SPDX-License-Identifier: GPL-3.0-or-later
#include "edge_tracker.h"

#include "dsp/base/checks.h"
#include "dsp/base/gap_marks.h"
#include "dsp/base/limits.h"
#include "dsp/edges/clock/ordinary_run.h"
#include "dsp/edges/models/circuits.h"

#include <cmath>

namespace gr::sinecross::dsp
{

namespace
{

constexpr int64_t batch_size = 1024;

// A capture's stream starts at the first crossing later than this, in periods. That is no round
// number, so that two channels are unlikely to disagree on which it is.
constexpr double lead_in = 0.4382;

// The standard deviation of a time constant that a user or a sender states.
constexpr double stated_sigma = 5e-4;

std::optional<circuit_learner> learner_for(const edge_settings& chosen,
                                           const edge_timing& timing, const edge_model& model)
{
    if (!model.has_shape() && !(chosen.calibration && chosen.adapt)) {
        return std::nullopt;
    }
    circuit_learner::settings settings;
    settings.bt = timing.bt;
    settings.clock_terms = chosen.knows_phase() ? 0 : timing.clock.segment_terms;
    settings.adapts = chosen.adapt;
    settings.timer_step = chosen.resolution();
    settings.swing = chosen.swing;
    circuit_learner learner(model, settings);
    if (chosen.known_shape && model.has_shape()) {
        learner.set_prior({chosen.known_shape->first, chosen.known_shape->second});
    } else if (chosen.time_constant > 0) {
        learner.set_prior(
            {model.reference().shape_for(chosen.time_constant * chosen.crossing_rate),
             stated_sigma});
    }
    return learner;
}

} // namespace

edge_tracker::edge_tracker(const edge_settings& chosen)
    : d_settings(chosen), d_timing(chosen.checked_timing()), d_channels(chosen, d_timing),
      d_corrector(chosen), d_learner(learner_for(chosen, d_timing, d_corrector.model())),
      d_learns_ahead(d_learner && !chosen.knows_phase()),
      d_phase(phase_source::make(chosen, d_timing, d_channels,
                                 d_learner ? d_learner->model() : d_corrector.model())),
      d_numbering(d_timing.has_levels || d_learner || chosen.calibration ? 2 : 1),
      d_slots(d_timing.bt, d_corrector.model(), chosen.times_only),
      d_causes(is_ideal() ? 16 : 32)
{
}

void edge_tracker::push(const edge* edges, int64_t count)
{
    d_channels.push(edges, count);
    d_now = count > 0 ? edges[count - 1].time : d_now;
}

void edge_tracker::advance(tick now)
{
    d_now = now;
    d_keeps_time = true;
}

void edge_tracker::finish()
{
    d_channels.finish();
    d_input = input::finished;
}

edge_tracker::output edge_tracker::pull(int64_t room)
{
    for (bool more = true; more && d_out.begin() == d_out.end();) {
        for (const int64_t enough = d_slots.end() + batch_size;
             more && d_slots.end() < enough;) {
            more = step();
        }
        if (d_numbering.started()) {
            settle_slots();
            d_corrector.run(d_stream_end, d_out);
        }
    }
    if (d_learner) {
        say_once(d_learner->problem());
    }
    say_once(d_channels.problem());
    say_once(d_corrector.advice());
    if (d_counts.out_of_range > 0) {
        say_once({"out_of_range", "edges beyond the calibrated range count as missing"});
    }
    if (d_corrector.beyond_amplitude() >= fewest_edges) {
        say_once({"beyond_amplitude", "the edges fit, but the signal exceeds the amplitude, so "
                                      "those crossings count as missing"});
    }
    d_corrector.doubtful.drop_before(d_out.begin());
    const auto [doubtful, run_end] = d_corrector.doubtful.at(d_out.begin());
    const int64_t count = std::min(room, std::min(d_out.end(), run_end) - d_out.begin());
    const double* offsets = d_out.at(d_out.begin());
    d_out.drop_before(d_out.begin() + count);
    d_counts.crossings += count;
    d_counts.missing +=
        std::count_if(offsets, offsets + count, [](double each) { return std::isnan(each); });
    d_counts.doubtful += doubtful ? count : 0;
    if (count > 0 && std::exchange(d_in_doubt, doubtful) != doubtful) {
        const double seconds =
            static_cast<double>(d_out.begin() - count - d_first_index) / d_rate;
        d_messages.push_back({"doubtful", std::string("crossings are ") +
                                              (doubtful ? "doubtful" : "sound again") +
                                              " from " + number_text(seconds, 6) + " s on"});
    }
    return {offsets, count, doubtful};
}

//! Does a bounded amount of work. False if none can be done without more input.
bool edge_tracker::step()
{
    if (d_numbering.started() && d_slots.end() < d_fill_end) {
        d_slots.add_missing(std::min(batch_size, d_fill_end - d_slots.end()));
    } else if (d_due) {
        place(*d_due);
        d_due.reset();
    } else {
        return fetch_piece();
    }
    if (d_numbering.started() && d_learns_ahead) {
        settle_slots(); // its model changes from piece to piece
    }
    return true;
}

bool edge_tracker::fetch_piece()
{
    const bool has_piece = d_phase->look_ahead(d_now, d_input != input::open);
    explain(d_phase->clock().problem());
    if (has_piece) {
        take_stated_time_constants();
        learn_ahead();
        accept(d_phase->take_piece(d_next_cluster));
        return true;
    }
    if (d_input != input::finished) {
        return false;
    }
    pass_over(d_channels.crossings().end());
    d_input = input::flushed;
    d_stream_end = d_slots.end();
    d_fill_end = d_stream_end + crossing_slots::history; // pushes the last ones through
    return true;
}

void edge_tracker::learn_ahead()
{
    if (!d_learns_ahead) {
        return;
    }
    const clock_recovery& clock = d_phase->clock();
    if (std::exchange(d_learnt_runs, clock.runs()) != clock.runs()) {
        d_learner.value().restart(clock.run_start());
    }
    d_learner.value().learn_from(d_phase->edges_ahead());
}

//! Passes the slots that are final on to the corrector.
void edge_tracker::settle_slots()
{
    if (d_learner && !d_learns_ahead) {
        settled_edges edges(d_slots, d_corrector, *d_learner);
        d_learner->learn_from(edges);
        if (d_learner->current_state() != circuit_learner::state::frozen) {
            return;
        }
    }
    d_corrector.take(d_slots, d_slots.settle());
}

//! For the next slots: a phase is right only for the model that it was found with.
void edge_tracker::adopt_model()
{
    edge_model model = d_learner.value().model();
    model.renumber(d_learns_ahead ? d_numbering.shift() : 0);
    d_corrector.adopt(model, d_learner.value().doubtful_level(), d_slots.end());
}

void edge_tracker::take_stated_time_constants()
{
    const bool has_run = d_phase->clock().runs() > 0;
    for (; has_run && !d_stated.empty() &&
           ticks_between(d_stated.front().first, d_phase->clock().followed_time()) >= 0;
         d_stated.pop_front()) {
        if (d_learner && d_learner->model().has_shape()) {
            if (d_numbering.started()) {
                settle_slots(); // or the result would depend on how the input was cut
            }
            const double tau = d_stated.front().second / d_timing.period;
            d_learner->set_prior({d_learner->model().reference().shape_for(tau), stated_sigma});
        }
    }
}

void edge_tracker::accept(const phase_piece& piece)
{
    d_due = piece;
    if (piece.starts_run || (!piece.curve && d_keeps_time)) {
        explain_saturation(piece.starts_run ? piece.begin : piece.end);
    }
    if (!piece.curve) {
        if (d_numbering.started() && d_keeps_time) {
            d_fill_end =
                static_cast<int64_t>(std::floor(d_numbering.coasted_position(piece.end))) - 4;
        }
        return;
    }
    d_rate = piece.curve->powers[1] / d_settings.unit;
    d_phase_exact = d_phase_exact && piece.exact;
    if (piece.starts_run) {
        d_lock = lock::held;
        if (d_numbering.started()) {
            if (d_numbering.coasted_position(piece.begin) - d_slots.end() > max_filled_gap) {
                d_messages.push_back({"too_long", "no edge after crossing " +
                                                      std::to_string(d_slots.end()) +
                                                      " for over the limit of " +
                                                      std::to_string(max_filled_gap) +
                                                      " crossings, so time is not kept"});
            }
            check_coasting(*d_due);
            d_fill_end = d_numbering.add_run(*d_due, d_slots.end());
        } else if (d_keeps_time) {
            start_with_the_capture(*d_due);
        }
    }
}

//! A carrier makes no edges at 0 % and 100 %. That is an overload, and the level tells its
//! sign.
void edge_tracker::explain_saturation(tick until)
{
    if (!d_last_edge) {
        return;
    }
    const int rail = d_last_edge->rising ? 1 : -1;
    if (!d_is_saturated) {
        note_cause(d_fit_end, "overload");
        d_slots.saturate_from(d_fit_end, rail);
        d_is_saturated = true;
    }
    // A sawtooth's level changes once more between two crossings, at a reset.
    if (const auto reset = d_channels.reset_after(d_last_edge->time);
        reset && ticks_between(*reset, until) >= 0) {
        const int64_t index = std::llround(d_numbering.coasted_position(*reset) + 0.5);
        d_slots.saturate_from(std::max(index, d_fit_end), -rail);
        d_last_edge.reset();
    }
}

//! After a pause in a carrier's edges, its timer should have run on.
void edge_tracker::check_coasting(const phase_piece& piece)
{
    constexpr double most_slip = 0.25; // crossings; beyond, the gap's length is in doubt
    if (!d_is_coasting) {
        return;
    }
    const phase_curve& curve = piece.curve.value();
    const double slip = d_numbering.coasted_position(piece.begin) -
                        curve.position(ticks_between(curve.anchor, piece.begin));
    if (std::abs(std::remainder(slip, d_timing.has_levels ? 2 : 1)) > most_slip) {
        d_counts.faults++;
        d_messages.push_back({"lost_lock", "the carrier's phase has moved during the pause "
                                           "after crossing " +
                                               std::to_string(d_fit_end) +
                                               ", so later times may be off by a period"});
    }
}

//! So that all channels of one capture number their crossings alike, whenever their edges
//! begin.
void edge_tracker::start_with_the_capture(const phase_piece& piece)
{
    const phase_curve& curve = piece.curve.value();
    const double begin = curve.position(ticks_between(curve.anchor, piece.begin));
    const double passed = curve.powers[1] * ticks_between(0, piece.begin);
    if (passed < max_filled_gap) {
        const phase_curve line{0, curve.base, {begin - passed, curve.powers[1], 0, 0}};
        start_stream(line,
                     curve.base + static_cast<int64_t>(std::ceil(line.powers[0] + lead_in)));
        d_fill_end =
            curve.base + d_numbering.shift() + static_cast<int64_t>(std::floor(begin)) - 1;
        if (d_fill_end > d_first_index) {
            note_cause(d_first_index, "unlocked");
        }
    }
}

void edge_tracker::start_stream(const phase_curve& curve, int64_t own)
{
    d_first_index = d_fit_end = d_numbering.start(curve, own);
    d_slots.start(d_first_index);
    d_corrector.start(d_first_index);
    if (d_learner) {
        if (!d_learns_ahead) {
            d_learner->restart(d_first_index);
        }
        adopt_model();
    }
    d_out.restart(d_first_index);
}

void edge_tracker::pass_over(int64_t end)
{
    for (; d_next_cluster < end; d_next_cluster++) {
        const cluster& each = *d_channels.crossings().at(d_next_cluster);
        d_counts.spurious += each.edges;
        if (each.what > cluster::kind::lost_bytes && d_numbering.started()) {
            if (each.what == cluster::kind::lost_turns) { // a restart leaves a gap
                d_corrector.doubtful.add({d_slots.end() - 2, d_slots.end() + 2});
            }
            d_messages.push_back(
                {"lost_time", "the counter cannot tell how much time has passed "
                              "at crossing " +
                                  std::to_string(d_slots.end())});
        }
    }
}

void edge_tracker::place(const phase_piece& piece)
{
    const int64_t end = piece.end_cluster;
    pass_over(piece.first_cluster);
    if (piece.curve) {
        const phase_curve curve = *piece.curve;
        if (d_numbering.started() && d_learns_ahead) {
            adopt_model();
        }
        if (piece.starts_run && d_next_cluster < end) { // it shows which way a sawtooth goes
            place(*d_channels.crossings().at(d_next_cluster++), curve);
        }
        for (place_ordinary(curve, end); d_next_cluster < end; place_ordinary(curve, end)) {
            place(*d_channels.crossings().at(d_next_cluster++), curve);
        }
        if (d_numbering.started()) {
            d_numbering.placed(curve, d_fit_end);
        }
    }
    pass_over(end);
    if (piece.curve) {
        d_is_coasting = piece.edges_stopped && is_carrier();
    }
    if (piece.fault) {
        if (!d_is_coasting) {
            lose_lock(piece.fault);
        }
    } else if (d_phase->has_own_channel() && piece.curve) {
        watch_comparator(piece);
    }
}

void edge_tracker::place_ordinary(const phase_curve& curve, int64_t end)
{
    if (!d_numbering.started() || d_settings.times_only || !d_slots.is_next_open(d_fit_end)) {
        return;
    }
    constexpr int64_t most = 256;
    std::array<double, most + max_lanes> offsets;
    const int64_t count = ordinary_run(d_channels.crossings().at(d_next_cluster),
                                       std::min(end - d_next_cluster, most), d_timing, curve,
                                       d_fit_end - curve.base - d_numbering.shift(),
                                       d_corrector.model().surely_covered(), offsets.data());
    d_slots.put_run(offsets.data(), count);
    if (count > 0 && is_carrier()) {
        d_last_edge = *d_channels.crossings().at(d_next_cluster + count - 1);
    }
    d_next_cluster += count;
    d_fit_end += count;
    d_fits += count;
}

void edge_tracker::place(const cluster& each, const phase_curve& curve)
{
    const double position = curve.position(d_timing.since(curve.anchor, each));
    const int64_t own = crossing_at(position, each.rising, d_timing.has_levels);
    double offset = position - static_cast<double>(own);
    const bool is_plain = is_ideal() && !d_settings.times_only;
    if (each.what != cluster::kind::crossing ||
        !(std::abs(offset) < (is_plain ? 0.5 : widest_offset))) {
        reject(each, curve.base + nearest_whole(position));
        return;
    }
    d_fits++;
    if (!d_numbering.started()) {
        start_stream(curve, curve.base + own);
    }
    const int64_t index = curve.base + own + d_numbering.shift();
    if (index != d_fit_end) {
        if (index < d_first_index) {
            return; // its half period began before the capture did
        }
        // A signal beyond the reference takes the two crossings around a peak, and pulls the
        // next ones towards it.
        const bool around_peaks =
            index > d_fit_end && (index - d_fit_end) % 2 == 0 && index - d_fit_end < long_gap;
        // A carrier's levels must alternate, or else an edge has been missed. So it has if the
        // gap is short, and the signal far from the rails on both sides.
        if (index > d_fit_end && is_carrier()) {
            const bool is_midway = index - d_fit_end <= longest_dropout &&
                                   std::abs(offset) < 0.25 &&
                                   std::abs(*d_slots.offsets().at(d_fit_end - 1)) < 0.25;
            if (!is_midway && (!d_timing.has_levels || (index - d_fit_end) % 2 == 0)) {
                explain_saturation(each.time);
            }
        } else if (around_peaks && *d_slots.offsets().at(d_fit_end - 1) < offset - 0.2) {
            note_cause(d_fit_end, "overload");
        }
    }
    if (std::exchange(d_is_saturated, false)) {
        d_slots.saturate_from(std::max(index, d_fit_end), 0);
    }
    d_last_edge = is_carrier() && !d_settings.times_only ? std::optional(each) : std::nullopt;
    d_fit_end = std::max(d_fit_end, index + 1);
    if (each.rising && d_corrector.model().reference().has_resets()) {
        d_corrector.mirror_from(index);
    }
    if (d_settings.times_only) {
        const grid_instant first = start();
        offset = (d_timing.since(first.anchor, each) - first.ticks) / d_timing.period;
    } else if (!is_plain && !d_corrector.model().covers(index, offset)) {
        d_counts.out_of_range += d_settings.calibration ? 1 : 0;
        note_cause(index, d_settings.calibration ? "out_of_range" : "overload");
        offset = d_settings.calibration ? nan_of(gap_mark::dropout) : NAN;
    }
    d_slots.put(index, offset, each, d_counts);
}

//! \p nearest is a crossing in the run's numbers.
void edge_tracker::reject(const cluster& each, int64_t nearest)
{
    d_counts.spurious += each.edges;
    d_misfits++;
    if (d_numbering.started() && each.what != cluster::kind::glitch) {
        const int64_t first = nearest + d_numbering.shift();
        const int64_t span =
            each.what == cluster::kind::noise ? 1 + std::lround(each.width) : 0;
        d_slots.add_stray(first, first + span, d_counts);
    }
}

//! A reference channel keeps the clock going, whether or not the comparator does.
void edge_tracker::watch_comparator(const phase_piece& piece)
{
    if (const diagnosis found = problem();
        found.cause == "polarity" && d_lock != lock::explained) {
        d_lock = lock::sought;
        explain(found);
    } else if (d_numbering.started()) {
        const auto reached = static_cast<int64_t>(d_numbering.coasted_position(piece.end));
        if (reached - d_fit_end <= static_cast<int64_t>(long_gap)) {
            d_lock = found ? d_lock : lock::held;
            return;
        }
        if (d_lock == lock::held) {
            lose_lock("the comparator's edges stopped while the reference's go on");
        }
        d_fill_end = reached - 4;
    }
}

void edge_tracker::lose_lock(const char* why)
{
    d_lock = lock::sought;
    d_last_edge.reset();
    d_counts.faults++;
    note_cause(d_slots.end(), "unlocked");
    explain({"lost_lock", "lost the lock at crossing " + std::to_string(d_slots.end()) + ": " +
                              why + "; crossings count as missing until it locks again"});
}

void edge_tracker::explain(const diagnosis& found)
{
    if (found && d_lock == lock::sought) {
        d_lock = lock::explained;
        d_messages.push_back(found);
    }
}

void edge_tracker::say_once(const diagnosis& found)
{
    if (found && d_said.insert(found.cause).second) {
        d_messages.push_back(found);
    }
}

diagnosis edge_tracker::problem() const
{
    // With inverted polarity, half of an RC's edges still pass.
    if (d_settings.uses_square() && d_misfits >= fewest_edges &&
        d_misfits > (is_ideal() ? 9 : 1) * d_fits) {
        return {"polarity", "the comparator's polarity is opposite to the reference's"};
    }
    // A model with a shape takes a sliding phase for hysteresis.
    const double hysteresis = d_corrector.model().state()[edge_model::hysteresis];
    if ((d_timing.locked_phase && d_counts.faults >= 8 && d_fits < 256 * d_counts.faults) ||
        (d_timing.may_slide && (d_phase->clock().slides() || std::abs(hysteresis) > 0.05))) {
        return {"not_locked", "the edges do not keep step with the counter"};
    }
    if (d_channels.problem()) {
        return d_channels.problem();
    }
    const diagnosis& no_lock = d_phase->clock().problem();
    return no_lock || !d_learner ? no_lock : d_learner->problem();
}

edge_status edge_tracker::status() const
{
    edge_status now;
    now.locked = d_lock == lock::held;
    now.phase_exact = d_phase_exact;
    now.crossing_rate = d_rate;
    now.position = d_numbering.started() ? d_numbering.coasted_position(d_now) : 0;
    now.problem = problem();
    now.advice = d_corrector.advice();
    now.counts = d_counts;
    now.counts.spurious += d_corrector.outliers();
    now.counts.edges = d_channels.edge_count();
    now.counts.learning = std::min(d_corrector.uncertain_count(), d_counts.doubtful);
    if (d_learner && d_learner->model().has_shape()) {
        const edge_model& model = d_learner->model();
        const shape_estimate found = d_learner->shape();
        now.is_learning = d_learner->current_state() == circuit_learner::state::acquiring;
        now.shape_doubt = d_learner->shape_doubt();
        now.starting_shape = {d_learner->starting_shape().shape,
                              d_learner->starting_shape().sigma};
        now.start_is_final = d_learner->start_is_final();
        if (d_learner->has_fitted()) {
            now.time_constant = model.reference().time_constant(found.shape) / d_rate;
            now.hysteresis = 0 - model.state()[edge_model::hysteresis] * model.scale();
        }
    }
    return now;
}

} // namespace gr::sinecross::dsp
