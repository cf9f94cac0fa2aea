// SPDX-License-Identifier: GPL-3.0-or-later
#include "edge_decoder_impl.h"

#include "dsp/base/checks.h"
#include "stream/item_type.h"
#include "stream/stream_tags.h"

#include <cmath>

namespace gr::sinecross
{
namespace
{

constexpr int64_t tag_interval = 8192;
constexpr int bytes_at_once = 16384;
constexpr int unthrottled_messages = 20;
constexpr double restated_rate_change = 1e-3; // a new rate costs the reader a new timeline

} // namespace

edge_decoder::sptr edge_decoder::make(double crossing_rate, double amplitude, double bandwidth,
                                      const std::string& format, double unit, int channel,
                                      const std::string& calibration, bool invert, double skew,
                                      std::optional<double> chatter,
                                      std::optional<int> reference_channel,
                                      const std::string& circuit, double swing, bool locked,
                                      bool adapt, int counter_bits)
{
    return edge_decoder_impl::make<std::string, dsp::calibration::load>(
        crossing_rate, amplitude, bandwidth, format, unit, channel, calibration, invert, skew,
        chatter, reference_channel, circuit, swing, locked, adapt, counter_bits);
}

edge_decoder_impl::edge_decoder_impl(dsp::edge_settings chosen, layout bytes)
    : gr::block("edge_decoder", one_stream_of<uint8_t>(), one_stream_of<float>()),
      flushing_block(bytes_at_once), d_settings(std::move(chosen)), d_layout(std::move(bytes))
{
    dsp::check_range("unit", d_settings.unit, 1e-24, 1e6);
    reset();
}

void edge_decoder_impl::reset()
{
    d_tracker = std::make_unique<dsp::edge_tracker>(d_settings);
    const double period = 1 / (d_settings.sine.crossing_rate * d_settings.unit);
    d_reader = dsp::edge_reader::make(d_layout.format, period, d_layout.channel,
                                      d_layout.reference_channel, d_layout.counter_bits);
    d_told = {};
    d_flushed = false;
    publish();
}

int edge_decoder_impl::take_items(const input_piece& offer)
{
    read(static_cast<const uint8_t*>(offer.items), offer.count, false);
    return offer.count;
}

void edge_decoder_impl::read(const uint8_t* bytes, int count, bool last)
{
    d_reader->read(bytes, count, last, d_edges);
    d_tracker->push(d_edges.data(), static_cast<int64_t>(d_edges.size()));
    if (const auto now = d_reader->now()) {
        d_tracker->advance(*now);
    }
}

bool edge_decoder_impl::flush()
{
    if (std::exchange(d_flushed, true)) {
        return false;
    }
    const uint8_t none = 0;
    read(&none, 0, true);
    d_tracker->finish();
    return true;
}

int edge_decoder_impl::produce_items(float* out, int room, uint64_t offset)
{
    int done = 0;
    while (done < room) {
        const int64_t to_next_tag = tag_interval - d_tracker->next_index() % tag_interval;
        const auto [offsets, count] =
            d_tracker->pull(std::min<int64_t>(room - done, to_next_tag));
        if (count == 0) {
            break;
        }
        const int64_t index = d_tracker->next_index() - count;
        std::copy_n(offsets, count, out + done);
        tag_items(out + done, count, index, offset + done);
        done += static_cast<int>(count);
    }
    publish();
    return done;
}

//! Tags each run of NaN, and describes the stream at intervals and where a new lock starts.
void edge_decoder_impl::tag_items(const float* items, int64_t count, int64_t index,
                                  uint64_t offset)
{
    d_told.described = d_told.described && index % tag_interval != 0;
    for (int64_t i = 0, end = dsp::any_missing(items, count) ? count : 1; i < end; i++) {
        const bool missing = std::isnan(items[i]);
        if (!d_told.described || (d_told.in_gap && !missing)) {
            tag_stream(index + i, offset + i, items[i]);
        }
        if (missing && !d_told.in_gap) {
            add_item_tag(0, offset + i, keys().missing,
                         pmt::intern(d_tracker->cause_at(index + i)));
        }
        d_told.in_gap = missing;
    }
}

void edge_decoder_impl::tag_stream(int64_t index, uint64_t offset, float first_item)
{
    const double rate = d_tracker->rate_at(index);
    if (d_told.rate == 0 ||
        (!std::isnan(first_item) && std::abs(rate / d_told.rate - 1) > restated_rate_change)) {
        d_told.rate = rate;
        d_told.described = false;
    }
    if (!std::exchange(d_told.described, true)) {
        const dsp::reference& sine = d_settings.sine;
        const double bandwidth = std::min(sine.bandwidth, 0.9999 * d_told.rate);
        const stream_description stream{
            {d_told.rate, sine.amplitude, bandwidth}, 0, index, first_item};
        add_item_tag(0, offset, keys().stream, stream.to_pmt());
    }
}

void edge_decoder_impl::say(const std::vector<dsp::diagnosis>& messages)
{
    for (const dsp::diagnosis& found : messages) {
        if (d_told.messages < unthrottled_messages) {
            d_told.messages++;
            d_logger->warn("{:s}", found.with_remedy());
        } else {
            d_warning.log(d_logger, found.with_remedy());
        }
    }
}

void edge_decoder_impl::publish()
{
    const dsp::diagnosis in_bytes = d_reader->problem();
    if (in_bytes && std::exchange(d_told.reader_problem, in_bytes.cause) != in_bytes.cause) {
        say({in_bytes});
    }
    say(d_reader->take_messages());
    say(d_tracker->take_messages());
    dsp::edge_counts counts = d_tracker->counts();
    counts.edges += d_reader->dropped();
    counts.spurious += d_reader->dropped();
    if (counts.out_of_range > 0 && !std::exchange(d_told.out_of_range, true)) {
        d_logger->warn(
            "edges beyond the calibrated range count as missing; lower the signal, or "
            "calibrate with a larger one");
    }
    const std::lock_guard guard(d_status_mutex);
    d_status = {d_tracker->locked(), d_tracker->crossing_rate(), counts, d_tracker->circuit(),
                in_bytes ? in_bytes : d_tracker->problem()};
}

std::string edge_decoder_impl::error() const { return seen().problem.with_remedy(); }

edge_decoder_impl::status edge_decoder_impl::seen() const
{
    const std::lock_guard guard(d_status_mutex);
    return d_status;
}

} // namespace gr::sinecross
