// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <optional>
#include <type_traits>

//! An integer argument that also takes a whole float, which is what Companion's sliders send.
template <class T>
struct whole_number {
    T number;
};

template <class T>
struct pybind11::detail::type_caster<whole_number<T>> {
    PYBIND11_TYPE_CASTER(whole_number<T>, make_caster<T>::name);

    bool load(handle given, bool convert)
    {
        auto number = reinterpret_borrow<object>(given);
        if (hasattr(given, "is_integer") && given.attr("is_integer")().cast<bool>()) {
            number = int_(number);
        }
        make_caster<T> plain;
        if (!plain.load(number, convert)) {
            return false;
        }
        value.number = cast_op<T>(plain);
        return true;
    }
};

template <class T>
using argument = std::conditional_t<std::is_same_v<T, int> || std::is_same_v<T, int64_t> ||
                                        std::is_same_v<T, std::optional<int>>,
                                    whole_number<T>, T>;

template <class T>
const T& plain(const T& value)
{
    return value;
}

template <class T>
const T& plain(const whole_number<T>& value)
{
    return value.number;
}

//! \p function, with each integer argument made a whole_number.
template <class Result, class... Arguments>
auto taking_whole_floats(Result (*function)(Arguments...))
{
    return [function](argument<Arguments>... given) { return function(plain(given)...); };
}
