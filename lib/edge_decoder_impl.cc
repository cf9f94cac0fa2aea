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
                                      bool adapt, int counter_bits, double time_constant,
                                      double zero, const std::string& clock)
{
    return std::make_shared<edge_decoder_impl>(dsp::edge_settings{
        crossing_rate, amplitude, bandwidth, format, unit, channel,
        dsp::calibration::load(calibration), invert, skew, chatter, reference_channel, circuit,
        swing, locked, adapt, counter_bits, time_constant, zero, clock});
}

edge_decoder_impl::edge_decoder_impl(dsp::edge_settings chosen)
    : gr::block("edge_decoder", one_stream_of<uint8_t>(), one_stream_of<float>()),
      flushing_block(bytes_at_once), d_settings(std::move(chosen))
{
    dsp::check_range("unit", d_settings.unit, 1e-24, 1e6);
    reset();
}

void edge_decoder_impl::reset()
{
    d_pipeline = std::make_unique<dsp::edge_pipeline>(d_settings);
    d_told = {};
    d_flushed = false;
    publish();
}

int edge_decoder_impl::take_items(const input_piece& offer)
{
    d_pipeline->push_bytes(static_cast<const uint8_t*>(offer.items), offer.count);
    return offer.count;
}

bool edge_decoder_impl::flush()
{
    if (std::exchange(d_flushed, true)) {
        return false;
    }
    d_pipeline->finish();
    return true;
}

int edge_decoder_impl::produce_items(void* items, int room, uint64_t offset)
{
    auto* out = static_cast<float*>(items);
    int done = 0;
    while (done < room) {
        const int64_t to_next_tag = tag_interval - d_pipeline->next_index() % tag_interval;
        const auto [offsets, count, doubtful] =
            d_pipeline->pull(std::min<int64_t>(room - done, to_next_tag));
        if (count == 0) {
            break;
        }
        const int64_t index = d_pipeline->next_index() - count;
        const bool same_doubt = std::exchange(d_told.doubtful, doubtful) == doubtful;
        d_told.described = d_told.described && same_doubt && index % tag_interval != 0;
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
    for (int64_t i = 0, end = dsp::any_missing(items, count) ? count : 1; i < end; i++) {
        const bool missing = std::isnan(items[i]);
        if (!d_told.described || (d_told.in_gap && !missing)) {
            tag_stream(index + i, offset + i, items[i]);
        }
        if (missing && !d_told.in_gap) {
            add_item_tag(0, offset + i, keys().missing,
                         pmt::intern(dsp::name_of(d_pipeline->cause_at(index + i))));
        }
        d_told.in_gap = missing;
    }
}

void edge_decoder_impl::tag_stream(int64_t index, uint64_t offset, float first_item)
{
    const double rate = d_pipeline->rate_at(index);
    if (d_told.rate == 0 ||
        (!std::isnan(first_item) && std::abs(rate / d_told.rate - 1) > restated_rate_change)) {
        d_told.rate = rate;
        d_told.described = false;
    }
    if (!std::exchange(d_told.described, true)) {
        const double bandwidth = std::min(d_settings.bandwidth, 0.9999 * d_told.rate);
        stream_description stream{
            {d_told.rate, d_settings.amplitude, bandwidth}, 0, index, first_item};
        stream.doubtful = d_told.doubtful;
        const dsp::grid_instant start = d_pipeline->start();
        stream.start_time = (static_cast<double>(start.anchor) + start.ticks) * d_settings.unit;
        add_item_tag(0, offset, keys().stream, stream.to_pmt());
    }
}

void edge_decoder_impl::publish()
{
    for (const dsp::diagnosis& found : d_pipeline->take_messages()) {
        if (d_told.messages < unthrottled_messages) {
            d_told.messages++;
            d_logger->warn("{:s}", found.with_remedy());
        } else {
            d_warning.log(d_logger, found.with_remedy());
        }
    }
    const std::lock_guard guard(d_status_mutex);
    d_status = d_pipeline->status();
}

std::string edge_decoder_impl::error() const
{
    const dsp::edge_status now = seen();
    return (now.problem ? now.problem : now.advice).with_remedy();
}

dsp::edge_status edge_decoder_impl::seen() const
{
    const std::lock_guard guard(d_status_mutex);
    return d_status;
}

} // namespace gr::sinecross
