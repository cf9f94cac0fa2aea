// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/io_signature.h>

#include <string>

namespace gr::sinecross
{

//! Converters in one item: a complex item is two interleaved floats.
template <class T>
constexpr int channels_of = sizeof(T) == sizeof(float) ? 1 : 2;

template <class T>
gr::io_signature::sptr one_stream_of()
{
    return gr::io_signature::make(1, 1, sizeof(T));
}

template <class T>
std::string with_type_suffix(const std::string& name)
{
    return name + (channels_of<T> == 1 ? "_ff" : "_cc");
}

} // namespace gr::sinecross
