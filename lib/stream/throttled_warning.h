// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/logger.h>

#include <chrono>
#include <string>

namespace gr::sinecross
{

//! A warning that a fault in a fast stream cannot turn into a flood.
class throttled_warning
{
public:
    void log(const gr::logger_ptr& logger, const std::string& text)
    {
        const auto now = std::chrono::steady_clock::now();
        if (now >= d_quiet_until) {
            logger->warn("{:s}", text);
            d_quiet_until = now + std::chrono::seconds(5);
        }
    }

private:
    std::chrono::steady_clock::time_point d_quiet_until;
};

} // namespace gr::sinecross
