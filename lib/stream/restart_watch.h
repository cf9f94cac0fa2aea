// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <memory>
#include <utility>

namespace gr::sinecross
{

//! Tells the two calls of start() apart: unlock() keeps a block's buffers, and a new run does
//! not.
class restart_watch
{
public:
    bool is_same_run(const gr::block& block)
    {
        return std::exchange(d_buffers, block.detail()).lock() == block.detail();
    }

private:
    std::weak_ptr<gr::block_detail> d_buffers;
};

} // namespace gr::sinecross
