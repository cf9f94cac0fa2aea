// SPDX-License-Identifier: GPL-3.0-or-later
#include "fault_log.h"

#include <array>

namespace gr::sinecross::dsp
{

const char* name_of(gap_cause cause)
{
    constexpr std::array names{"missed_edge", "overload", "out_of_range", "unlocked"};
    return names.at(static_cast<size_t>(cause));
}

void fault_log::say_once(const diagnosis& found)
{
    if (found && d_said.insert(found.cause).second) {
        say(found);
    }
}

void fault_log::note_lost_lock(int64_t crossing, const char* why)
{
    d_lock = lock::explained;
    d_faults++;
    note_gap(crossing, gap_cause::unlocked);
    say({cause::lost_lock, "lost the lock at crossing " + std::to_string(crossing) + ": " +
                               why + "; crossings count as missing until it locks again"});
}

void fault_log::report_no_lock(const diagnosis& found)
{
    if (found && d_lock == lock::sought) {
        d_lock = lock::explained;
        say(found);
    }
}

bool fault_log::report_false_lock(const diagnosis& found)
{
    if (std::exchange(d_lock, lock::explained) == lock::explained) {
        return false;
    }
    say(found);
    return true;
}

void fault_log::note_slip(int64_t crossing)
{
    d_faults++;
    say({cause::lost_lock, "the carrier's phase has moved during the pause after crossing " +
                               std::to_string(crossing) +
                               ", so later times may be off by a period"});
}

void fault_log::note_gap(int64_t index, gap_cause cause)
{
    drop_gaps_before(d_output - d_reach);
    d_gaps.emplace_back(index, cause);
}

gap_cause fault_log::cause_at(int64_t index)
{
    // On the way into and out of an overload, the two crossings at a peak merge.
    constexpr int64_t overload_lasts = 128;
    drop_gaps_before(index - 1); // a pair of NaN may start one after its cause
    if (d_gaps.empty() || d_gaps.front().first >= index + d_reach) {
        return index < d_overload_end ? gap_cause::overload : gap_cause::missed_edge;
    }
    const gap_cause found = d_gaps.front().second;
    if (found == gap_cause::overload) {
        d_overload_end = index + overload_lasts;
    }
    return found;
}

void fault_log::drop_gaps_before(int64_t index)
{
    while (!d_gaps.empty() && d_gaps.front().first < index) {
        d_gaps.pop_front();
    }
}

} // namespace gr::sinecross::dsp
