// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <mutex>
#include <string>

namespace gr::sinecross
{

//! Text that a block writes and any thread may read.
class shared_text
{
public:
    void set(const std::string& text)
    {
        const std::lock_guard guard(d_mutex);
        d_text = text;
    }

    std::string get() const
    {
        const std::lock_guard guard(d_mutex);
        return d_text;
    }

private:
    mutable std::mutex d_mutex;
    std::string d_text;
};

} // namespace gr::sinecross
