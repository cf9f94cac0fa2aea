// SPDX-License-Identifier: GPL-3.0-or-later
#include "carrier_saturation.h"

#include "dsp/gaps/gap_window.h"

namespace gr::sinecross::dsp
{

//! An edge has been missed if the levels fail to alternate. So it has if the gap is short, and
//! the signal is far from the rails on both sides.
bool carrier_saturation::explains(int64_t missing, double before, double after,
                                  bool levels_alternate)
{
    const bool is_midway =
        missing <= longest_dropout && std::abs(before) < 0.25 && std::abs(after) < 0.25;
    return !is_midway && (!levels_alternate || missing % 2 == 0);
}

std::optional<tick> carrier_saturation::level_since() const
{
    return d_last_edge ? std::optional(d_last_edge->time) : std::nullopt;
}

void carrier_saturation::begin(int64_t first, std::optional<int64_t> after_reset)
{
    if (!d_last_edge) {
        return;
    }
    const int rail = d_last_edge->rising ? 1 : -1;
    if (!std::exchange(d_is_saturated, true)) {
        d_log.note_gap(first, gap_cause::overload);
        d_slots.saturate_from(first, rail);
    }
    if (after_reset) {
        d_slots.saturate_from(std::max(*after_reset, first), -rail);
        forget_level();
    }
}

void carrier_saturation::end(int64_t index)
{
    if (std::exchange(d_is_saturated, false)) {
        d_slots.saturate_from(index, 0);
    }
}

} // namespace gr::sinecross::dsp
