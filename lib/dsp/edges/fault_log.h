// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/edges/input/diagnosis.h"

#include <deque>
#include <set>
#include <utility>
#include <vector>

namespace gr::sinecross::dsp
{

//! Why crossings are missing.
enum class gap_cause : uint8_t { missed_edge, overload, out_of_range, unlocked };

//! As a `sinecross_missing` tag has it.
const char* name_of(gap_cause cause);

//! Decides what the user is told, and remembers each gap's cause until the output reaches it.
class fault_log
{
public:
    //! A gap may start up to \p reach crossings before its cause. That must be no more than
    //! the output lags the slots, or the answer would depend on how the input was cut.
    explicit fault_log(int64_t reach) : d_reach(reach) {}

    void say(diagnosis found) { d_messages.push_back(std::move(found)); }
    void say_once(const diagnosis& found);
    std::vector<diagnosis> take_messages() { return std::exchange(d_messages, {}); }

    bool is_locked() const { return d_lock == lock::held; }
    void note_lock() { d_lock = lock::held; }
    void note_lost_lock(int64_t crossing, const char* why);

    //! Only the first reason is told, until the lock has been held again.
    void report_no_lock(const diagnosis& found);

    //! The same, for a lock that was held and has turned out to be false.
    //! Returns whether it told.
    bool report_false_lock(const diagnosis& found);

    //! A pause after \p crossing has left the count of periods in doubt.
    void note_slip(int64_t crossing);

    //! Lost locks and slips.
    int64_t fault_count() const { return d_faults; }

    void note_gap(int64_t index, gap_cause cause);

    //! Of the run of NaN that starts at \p index. Indices must ascend.
    gap_cause cause_at(int64_t index);

    //! The output has gone on to \p index, so that older gaps can be forgotten.
    void note_output(int64_t index) { d_output = index; }

private:
    enum class lock : uint8_t {
        sought,
        explained, //!< still sought, and a message has said why
        held
    };

    void drop_gaps_before(int64_t index);

    std::vector<diagnosis> d_messages;
    std::set<cause> d_said;
    lock d_lock = lock::sought;
    int64_t d_faults = 0;

    int64_t d_reach;
    int64_t d_output = 0;
    std::deque<std::pair<int64_t, gap_cause>> d_gaps;
    int64_t d_overload_end = 0;
};

} // namespace gr::sinecross::dsp
