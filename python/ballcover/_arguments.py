"""Checks of the arguments that are not points."""

import math
import numbers
import operator
from typing import SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ballcover._core import Work

_DEVICES = ("cpu",)
_LARGEST = 2**64 - 1


def whole_number(
    value: SupportsIndex, name: str, least: int, most: int = _LARGEST, meaning: str = ""
) -> int:
    """Return an integer from `least` to `most`; `meaning` says what `most` is."""
    try:
        if isinstance(value, bool):
            raise TypeError
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} is {value!r}, but must be a whole number") from None
    if least <= number <= most:
        return number
    if meaning:
        raise ValueError(f"{name} is {number}, but must be from {least} to {meaning}, {most}")
    limit = f"{least} or more" if number < least else f"at most {most}"
    raise ValueError(f"{name} is {number}, but must be {limit}")


def as_threads(threads: int | None) -> int:
    """Return the core's thread count, where 0 is the default."""
    return 0 if threads is None else whole_number(threads, "threads", 1)


def optional_count(value: int | None, name: str, n: int) -> int | None:
    """Return None, or a number of points from 1 to `n`."""
    return None if value is None else whole_number(value, name, 1, n, "the number of points")


def real_number(value: float, name: str) -> float:
    """Return a float. The core checks its range."""
    if type(value) is not float and (
        isinstance(value, bool) or not isinstance(value, numbers.Real)
    ):
        raise TypeError(f"{name} is {value!r}, but must be a number")
    return float(value)


def optional_real(value: float | None, name: str) -> float | None:
    """Return None or a float."""
    return None if value is None else real_number(value, name)


def as_limits(
    max_distance: float | None, eps: float, max_lists: int | None
) -> tuple[float, float, int | None]:
    """Return what limits a search for the nearest, as the core takes it."""
    return (
        math.inf if max_distance is None else real_number(max_distance, "max_distance"),
        real_number(eps, "eps"),
        None if max_lists is None else whole_number(max_lists, "max_lists", 1),
    )


def as_radius(value: ArrayLike) -> float | NDArray[np.float64]:
    """Return one radius or an array of them. The core checks their signs and number."""
    array = np.asarray(value)
    if array.dtype.kind not in "iuf":
        raise TypeError(f"radius is {value!r:.60}, but must be a number, or one for each query")
    if array.ndim > 1:
        raise ValueError(f"radius has shape {array.shape}; give one number, or one for each query")
    return float(array) if array.ndim == 0 else np.require(array, np.float64, ["C", "A"])


def as_subset(value: ArrayLike, n: int) -> NDArray[np.int64]:
    """Return row numbers, from row numbers or a mask. The core checks their range."""
    array = np.asarray(value)
    if array.ndim != 1:
        raise ValueError(f"subset has shape {array.shape}, but must have 1 axis")
    if array.dtype.kind == "b":
        if len(array) != n:
            raise ValueError(f"subset is a mask of {len(array)} values, but there are {n} points")
        array = np.flatnonzero(array)
    elif array.size and array.dtype.kind not in "iu":
        raise TypeError(f"subset must be row numbers or a boolean mask, not {array.dtype}")
    return np.require(array, np.int64, ["C", "A"])


def flag(value: object, name: str) -> bool:
    """Return True or False."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} is {value!r:.60}, but must be True or False")
    return bool(value)


def check_device(device: str) -> None:
    """Refuse a device that does not exist."""
    if device not in _DEVICES:
        raise ValueError(f"device is {device!r}, but must be one of: {', '.join(_DEVICES)}")


def checked_work(work: Work | None) -> Work | None:
    """Return the counters to add to, if any."""
    if work is not None and not isinstance(work, Work):
        raise TypeError(f"work is {work!r}, but must be a ballcover.Work() or None")
    return work
