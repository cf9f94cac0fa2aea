# SPDX-License-Identifier: GPL-3.0-or-later
"""Users' arrays, checked and converted."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def vector(name: str, items: ArrayLike) -> NDArray[Any]:
    array = np.asarray(items, dtype=np.complex128 if np.iscomplexobj(items) else np.float64)
    if np.ma.is_masked(items):  # which counts as missing
        array = np.where(np.ma.getmaskarray(items), array * np.nan, array)
    if array.ndim != 1:
        raise ValueError(f"{name} has shape {array.shape}; it must be one-dimensional")
    return array


def real_vector(name: str, items: ArrayLike) -> NDArray[np.float64]:
    if np.iscomplexobj(items):
        raise ValueError(f"{name} are complex; give real ones, as of I or Q alone")
    return vector(name, items)


def plain_times(times: ArrayLike) -> ArrayLike:
    """NumPy's durations become seconds. A cast would silently drop any other unit."""
    kind = np.asarray(times).dtype.kind
    if kind == "m":
        seconds: ArrayLike = np.asanyarray(times) / np.timedelta64(1, "s")
        return seconds
    if kind == "M":
        raise ValueError("times are dates; subtract the date of time 0 from them")
    refuse_unit(times)
    return times


def refuse_unit(times: object) -> None:
    """As a quantity of Astropy or Pint has."""
    if unit := getattr(times, "unit", None) or getattr(times, "units", None):
        raise ValueError(f"times carry the unit {unit}; give plain numbers")


def refuse_masked(**arrays: object) -> None:
    for name in (name for name, each in arrays.items() if np.ma.is_masked(each)):
        raise ValueError(f"{name} has masked values; leave them out, as its compressed() does")


def require_all(name: str, items: NDArray[Any], good: NDArray[np.bool_], rule: str) -> None:
    if not good.all():
        first = int(np.argmin(good))
        raise ValueError(f"{name}[{first}] is {items[first]}; {name} must be {rule}")
