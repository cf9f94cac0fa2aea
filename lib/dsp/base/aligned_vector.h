// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <new>
#include <vector>

namespace gr::sinecross::dsp
{

//! A load that spans two cache lines costs twice as much.
template <class T>
struct cache_line_allocator {
    using value_type = T;
    static constexpr std::align_val_t line{64};

    T* allocate(std::size_t count)
    {
        return static_cast<T*>(operator new(count * sizeof(T), line));
    }
    void deallocate(T* items, std::size_t /*count*/) { operator delete(items, line); }
    bool operator==(const cache_line_allocator&) const { return true; }
    bool operator!=(const cache_line_allocator&) const { return false; }
};

template <class T>
using aligned_vector = std::vector<T, cache_line_allocator<T>>;

} // namespace gr::sinecross::dsp
