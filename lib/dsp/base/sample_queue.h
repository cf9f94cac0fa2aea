// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

namespace gr::sinecross::dsp
{

//! No vector that the kernels use has more lanes.
constexpr int max_lanes = 16;

/*!
 * A contiguous stretch of a stream, addressed by absolute index.
 *
 * `slack` items on either side can be read, and those after the end written, so that kernels
 * need no scalar tail. What they hold is arbitrary.
 */
template <class T>
class sample_queue
{
public:
    static constexpr int64_t slack = 256;

    explicit sample_queue(int64_t first = 0)
        : d_items(2 * slack), d_base(first), d_begin(first), d_end(first)
    {
    }

    //! Empties it, but keeps its memory.
    void restart(int64_t first) { d_base = d_begin = d_end = first; }

    int64_t begin() const { return d_begin; }
    int64_t end() const { return d_end; }
    T* at(int64_t index) { return d_items.data() + slack + (index - d_base); }
    const T* at(int64_t index) const { return d_items.data() + slack + (index - d_base); }

    //! Lengthens the queue and returns the new items, for the caller to fill.
    T* extend(int64_t count)
    {
        if (d_end - d_base + count > capacity()) {
            if (d_begin != d_base) {
                std::copy(at(d_begin), at(d_end), at(d_base));
                d_base = d_begin;
            }
            // Room for several times the history keeps the cost of moving it small.
            const int64_t wanted = 4 * (d_end - d_begin) + count;
            if (wanted > capacity()) {
                d_items.resize(wanted + 2 * slack);
            }
        }
        d_end += count;
        return at(d_end - count);
    }

    void append(int64_t count, T value) { std::fill_n(extend(count), count, value); }

    //! Appends one channel of interleaved items.
    void append(const T* items, int64_t count, int channels)
    {
        T* out = extend(count);
        if (channels == 1) {
            std::copy_n(items, count, out);
            return;
        }
        for (int64_t i = 0; i < count; i++) {
            out[i] = items[2 * i];
        }
    }

    void drop_before(int64_t index) { d_begin = std::clamp(index, d_begin, d_end); }
    void drop_from(int64_t index) { d_end = std::clamp(index, d_begin, d_end); }

private:
    int64_t capacity() const { return static_cast<int64_t>(d_items.size()) - 2 * slack; }

    std::vector<T> d_items;
    int64_t d_base;
    int64_t d_begin;
    int64_t d_end;
};

template <class T>
void interleave(const T* first, const T* second, int64_t count, T* out)
{
    for (int64_t i = 0; i < count; i++) {
        out[2 * i] = first[i];
        out[2 * i + 1] = second[i];
    }
}

//! Unlike std::any_of, this runs in vectors.
inline bool any_missing(const float* items, int64_t count)
{
    int found = 0;
    for (int64_t i = 0; i < count; i++) {
        found |= std::isnan(items[i]) ? 1 : 0;
    }
    return found != 0;
}

} // namespace gr::sinecross::dsp
