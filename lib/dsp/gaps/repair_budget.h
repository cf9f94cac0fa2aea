// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace gr::sinecross::dsp
{

/*!
 * The time that one channel's repairs may take, in seconds of a typical core.
 *
 * Each crossing earns some, and each repair has a fixed price. No clock is read, so results
 * depend neither on the machine nor on the scheduler.
 */
class repair_budget
{
public:
    //! Arrays are not live, and get the best repair for every gap.
    static repair_budget unlimited() { return repair_budget(1e-9); }

    //! Up to audio rates, an overload can be restored however long it lasts. Above them, the
    //! rest of the work needs the time.
    explicit repair_budget(double crossing_rate)
        : d_income(
              std::clamp(audio_share * audio_rate / crossing_rate, radio_share, audio_share) /
              crossing_rate),
          d_cheap_price(std::min(guard_price, crossings_per_cheap_repair * d_income)),
          d_reserve(reserved_repairs * d_cheap_price),
          d_capacity(d_reserve + std::max(saved_seconds, d_income)), d_balance(d_capacity)
    {
    }

    void earn(int64_t crossings)
    {
        d_balance = std::min(d_balance + d_income * static_cast<double>(crossings), d_capacity);
    }

    //! A dropout's plain fill is far worse than clipping, so it alone may use the reserve.
    bool pay_for_guard_filter(bool is_dropout)
    {
        return is_dropout ? pay(d_cheap_price, 0) : pay(guard_price, d_reserve);
    }

    //! For a fit over \p span crossings.
    bool can_pay_for_fit(int span) const { return d_balance - fit_price(span) >= d_reserve; }
    void pay_for_fit(int span) { d_balance -= fit_price(span); }

private:
    static constexpr double audio_rate = 1e5;
    static constexpr double audio_share = 0.4; // of a core
    static constexpr double radio_share = 0.02;
    static constexpr double saved_seconds = 0.02;
    static constexpr double guard_price = 6e-7;
    static constexpr double crossings_per_cheap_repair = 32; // at any rate, so many pay for one
    static constexpr double reserved_repairs = 4096;

    static double fit_price(int span) { return 1.4e-8 * span * span; }

    bool pay(double price, double kept)
    {
        const bool can_pay = d_balance - price >= kept;
        d_balance -= can_pay ? price : 0;
        return can_pay;
    }

    double d_income; // of a crossing
    double d_cheap_price;
    double d_reserve;
    double d_capacity;
    double d_balance;
};

} // namespace gr::sinecross::dsp
