// SPDX-License-Identifier: GPL-3.0-or-later
#include "edge_tracker.h"

#include "dsp/base/checks.h"
#include "dsp/base/limits.h"

namespace gr::sinecross::dsp
{

namespace
{

constexpr int64_t batch_size = 1024;

// A capture's stream starts at the first crossing later than this, in periods. That is no round
// number, so that two channels are unlikely to disagree on which it is.
constexpr double lead_in = 0.4382;

} // namespace

edge_tracker::edge_tracker(const edge_settings& chosen)
    : d_settings(chosen), d_timing(chosen.checked_timing()), d_channels(chosen, d_timing),
      d_learning(learning_order::make(chosen, d_timing)),
      d_phase(phase_source::make(chosen, d_timing, d_channels, d_learning->model())),
      d_log(reference().is_ideal() ? 16 : 32)
{
}

void edge_tracker::push(const edge* edges, int64_t count)
{
    d_channels.push(edges, count);
    d_now = count > 0 ? edges[count - 1].time : d_now;
}

void edge_tracker::state_time_constant(tick time, double ticks)
{
    d_learning->state_time_constant(time, ticks / d_timing.period);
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

offset_run edge_tracker::pull(int64_t room)
{
    for (bool more = true; more && !(d_stream && d_stream->has_output());) {
        for (const int64_t enough = slot_end() + batch_size; more && slot_end() < enough;) {
            more = step();
        }
        if (d_stream) {
            d_learning->settle(*d_stream);
            d_stream->correct();
        }
    }
    report_problems();
    const offset_run pulled = d_stream ? d_stream->pull(room) : offset_run{};
    report_doubt(pulled);
    return pulled;
}

//! Does a bounded amount of work. False if none can be done without more input.
bool edge_tracker::step()
{
    if (!d_stream || !d_stream->fill(batch_size)) {
        if (!d_pending_piece) {
            return fetch_piece();
        }
        place(*d_pending_piece);
        d_pending_piece.reset();
    }
    if (d_stream) {
        d_learning->after_step(*d_stream);
    }
    return true;
}

bool edge_tracker::fetch_piece()
{
    const bool has_piece = d_phase->look_ahead(d_now, d_input != input::open);
    d_log.report_no_lock(d_phase->clock().problem());
    if (has_piece) {
        d_learning->before_piece(*d_phase, d_stream.get());
        lead_up_to(d_pending_piece.emplace(d_phase->take_piece(d_next_cluster)));
        return true;
    }
    if (d_input != input::finished) {
        return false;
    }
    pass_over(d_channels.crossings().end());
    d_input = input::flushed;
    if (d_stream) {
        d_stream->finish();
    }
    return true;
}

//! Accounts for the time without edges before \p piece, or in it.
void edge_tracker::lead_up_to(const phase_piece& piece)
{
    if (!piece.curve) {
        if (d_stream && d_keeps_time) {
            d_stream->note_pause(piece.end);
            d_stream->pass_time(piece.end);
        }
        return;
    }
    d_rate = piece.curve->powers[1] / d_settings.unit;
    d_phase_exact = d_phase_exact && piece.exact;
    if (!piece.starts_run) {
        return;
    }
    d_log.note_lock();
    if (d_stream) {
        d_stream->note_pause(piece.begin);
        check_pause(piece);
        d_stream->add_run(piece);
    } else if (d_keeps_time) {
        start_with_the_capture(piece);
    }
}

//! Whether time can be kept up to the run that \p piece starts.
void edge_tracker::check_pause(const phase_piece& piece)
{
    const double coasted = d_stream->numbering().coasted_position(piece.begin);
    if (coasted - slot_end() > max_filled_gap) {
        d_log.say({cause::too_long, "no edge after crossing " + std::to_string(slot_end()) +
                                        " for over the limit of " +
                                        std::to_string(max_filled_gap) +
                                        " crossings, so time is not kept"});
    }
    // While a carrier makes no edges, its timer should run on.
    constexpr double most_slip = 0.25; // crossings; beyond, the gap's length is in doubt
    const phase_curve& curve = piece.curve.value();
    const double slip = coasted - curve.position(ticks_between(curve.anchor, piece.begin));
    if (d_carrier_paused &&
        std::abs(std::remainder(slip, d_timing.has_levels ? 2 : 1)) > most_slip) {
        d_log.note_slip(d_stream->placed_end());
    }
}

//! So that all channels of a capture number their crossings alike, wherever their edges begin.
void edge_tracker::start_with_the_capture(const phase_piece& piece)
{
    const phase_curve& curve = piece.curve.value();
    const double begin = curve.position(ticks_between(curve.anchor, piece.begin));
    const double passed = curve.powers[1] * ticks_between(0, piece.begin);
    if (!(passed < max_filled_gap)) {
        return;
    }
    const phase_curve line{0, curve.base, {begin - passed, curve.powers[1], 0, 0}};
    start_stream(line, curve.base + static_cast<int64_t>(std::ceil(line.powers[0] + lead_in)));
    const int64_t locked_from = curve.base + d_stream->numbering().shift() +
                                static_cast<int64_t>(std::floor(begin)) - 1;
    d_stream->skip_to(locked_from);
    if (locked_from > next_index()) {
        d_log.note_gap(next_index(), gap_cause::unlocked);
    }
}

void edge_tracker::start_stream(const phase_curve& curve, int64_t crossing)
{
    const edge_model& model = d_learning->starting_model();
    const bool parity_matters =
        d_timing.has_levels || model.has_shape() || d_settings.calibration;
    d_stream = std::make_unique<edge_stream>(
        edge_stream::surroundings{d_settings, d_timing, d_channels, d_log, d_counts}, model,
        run_numbering(parity_matters ? 2 : 1, curve, crossing, d_settings.starts_odd));
    d_learning->at_start(*d_stream);
}

void edge_tracker::place(const phase_piece& piece)
{
    pass_over(piece.first_cluster);
    if (piece.curve) {
        place_edges(piece, *piece.curve);
        d_carrier_paused = piece.edges_stopped && reference().is_carrier();
    }
    pass_over(piece.end_cluster);
    if (piece.fault && !d_carrier_paused) {
        lose_lock(piece.fault);
    } else if (!piece.fault && piece.curve && d_phase->has_own_channel()) {
        watch_comparator(piece.end);
    }
}

void edge_tracker::place_edges(const phase_piece& piece, const phase_curve& curve)
{
    if (d_stream) {
        d_learning->before_placing(*d_stream);
        d_stream->begin_piece(curve);
    }
    // A run's first edge takes no short cut, since it shows which way a sawtooth goes.
    for (bool is_first = piece.starts_run; d_next_cluster < piece.end_cluster;
         is_first = false) {
        if (d_stream && !is_first) {
            const int64_t count =
                d_stream->put_ordinary(d_channels.crossings().at(d_next_cluster),
                                       piece.end_cluster - d_next_cluster, curve);
            d_next_cluster += count;
            d_fits += count;
        }
        if (d_next_cluster < piece.end_cluster) {
            place_next(curve);
        }
    }
    if (d_stream) {
        d_stream->end_piece(curve);
    }
}

void edge_tracker::place_next(const phase_curve& curve)
{
    const cluster& each = *d_channels.crossings().at(d_next_cluster++);
    const double position = curve.position(d_timing.since(curve.anchor, each));
    const int64_t own = crossing_at(position, each.rising, d_timing.has_levels);
    const double offset = position - static_cast<double>(own);
    const double widest =
        reference().is_ideal() && !d_settings.times_only ? 0.5 : widest_offset;
    if (each.what == cluster::kind::crossing && std::abs(offset) < widest) {
        d_fits++;
        if (!d_stream) {
            start_stream(curve, curve.base + own);
        }
        d_stream->put(each, curve.base + own, offset);
        return;
    }
    d_misfits++;
    d_counts.spurious += each.edges;
    if (d_stream) {
        d_stream->put_stray(each, curve.base + nearest_whole(position));
    }
}

void edge_tracker::pass_over(int64_t end)
{
    for (; d_next_cluster < end; d_next_cluster++) {
        const cluster& each = *d_channels.crossings().at(d_next_cluster);
        d_counts.spurious += each.edges;
        if (d_stream && each.what > cluster::kind::lost_bytes) {
            d_stream->note_lost_time(each);
        }
    }
}

//! A reference channel keeps the clock going, whether or not the comparator does.
void edge_tracker::watch_comparator(tick until)
{
    const diagnosis found = problem();
    if ((found.cause == cause::polarity && d_log.report_false_lock(found)) || !d_stream) {
        return;
    }
    const auto reached = static_cast<int64_t>(d_stream->numbering().coasted_position(until));
    if (reached - d_stream->placed_end() > static_cast<int64_t>(long_gap)) {
        if (d_log.is_locked()) {
            lose_lock("the comparator's edges stopped while the reference's go on");
        }
        d_stream->pass_time(until);
    } else if (!found) {
        d_log.note_lock();
    }
}

void edge_tracker::lose_lock(const char* why)
{
    d_log.note_lost_lock(slot_end(), why);
    if (d_stream) {
        d_stream->note_lost_lock();
    }
}

void edge_tracker::report_problems()
{
    d_log.say_once(d_learning->problem());
    d_log.say_once(d_channels.problem());
    if (!d_stream) {
        return;
    }
    d_log.say_once(d_stream->corrector().advice());
    if (d_counts.out_of_range > 0) {
        d_log.say_once(
            {cause::out_of_range, "edges beyond the calibrated range count as missing"});
    }
    if (d_stream->corrector().beyond_amplitude() >= fewest_edges) {
        d_log.say_once({cause::beyond_amplitude,
                        "the edges fit, but the signal exceeds the amplitude, so "
                        "those crossings count as missing"});
    }
}

void edge_tracker::report_doubt(const offset_run& pulled)
{
    if (pulled.count > 0 && std::exchange(d_in_doubt, pulled.doubtful) != pulled.doubtful) {
        const double seconds = static_cast<double>(d_counts.crossings - pulled.count) / d_rate;
        d_log.say({cause::doubtful, std::string("crossings are ") +
                                        (pulled.doubtful ? "doubtful" : "sound again") +
                                        " from " + number_text(seconds, 6) + " s on"});
    }
}

diagnosis edge_tracker::problem() const
{
    const edge_model& model =
        d_stream ? d_stream->corrector().model() : d_learning->starting_model();
    const diagnosis false_phase = d_phase->objection(
        {d_fits, d_misfits, d_log.fault_count(), model.state()[edge_model::hysteresis]});
    for (const diagnosis* found :
         {&false_phase, &d_channels.problem(), &d_phase->clock().problem()}) {
        if (*found) {
            return *found;
        }
    }
    return d_learning->problem();
}

edge_status edge_tracker::status() const
{
    edge_status now;
    now.locked = d_log.is_locked();
    now.phase_exact = d_phase_exact;
    now.crossing_rate = d_rate;
    now.problem = problem();
    now.counts = d_counts;
    now.counts.edges = d_channels.edge_count();
    now.counts.faults = d_log.fault_count();
    if (d_stream) {
        const edge_corrector& corrector = d_stream->corrector();
        now.position = d_stream->numbering().coasted_position(d_now);
        now.advice = corrector.advice();
        now.counts.spurious += corrector.outliers();
        now.counts.learning = std::min(corrector.uncertain_count(), d_counts.doubtful);
    }
    d_learning->describe(now);
    return now;
}

double edge_tracker::mean_crossing_rate() const
{
    return d_stream ? d_stream->numbering().mean_rate() / d_settings.unit : 0;
}

grid_instant edge_tracker::start() const
{
    return d_stream ? d_stream->numbering().first_instant() : grid_instant{};
}

} // namespace gr::sinecross::dsp
