"""Checks of the arguments that are not points."""

import math
import numbers
import operator
import os
from collections.abc import Iterable, Iterator, Set
from typing import Any, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ballcover import _core
from ballcover._arrays import is_real, nearest_floats
from ballcover._containers import as_array, refuse_masked
from ballcover._core import Work
from ballcover._exact import in_default_arithmetic, rounded_down, widened

Ids: TypeAlias = ArrayLike | Iterable[int]
Allowed: TypeAlias = NDArray[np.uint8] | NDArray[np.int64] | None
Grouped: TypeAlias = tuple[bool, NDArray[np.int64], NDArray[np.int64]] | None
Path: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]

_LARGEST = 2**64 - 1
_LARGEST_EXACT = 2**53
_FEWEST_FOR_MASK = 8  # So many ids that are all 0 or 1 were meant as a mask.


def whole_number(
    value: SupportsIndex, name: str, least: int, most: int = _LARGEST, meaning: str = ""
) -> int:
    """Return an integer from `least` to `most`; `meaning` says what `most` is."""
    if type(value) is int and least <= value <= most:
        return value
    refuse_masked(value, name)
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
    if type(value) is float:
        return value
    refuse_masked(value, name)
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} is {value!r}, but must be a number")
    return _core.in_default_arithmetic(float, value)


def optional_real(value: float | None, name: str) -> float | None:
    """Return None or a float."""
    return None if value is None else real_number(value, name)


def as_limits(
    max_distance: float | None,
    allow: Ids | None,
    eps: float,
    max_lists: int | None,
    groups: Grouped = None,
) -> tuple[float, Allowed, float, int | None, Grouped]:
    """Return what limits a search for the nearest, as the core takes it."""
    if max_distance is allow is max_lists is None and type(eps) is float:
        return math.inf, None, eps, None, groups
    return (
        as_max_distance(max_distance),
        as_allowed(allow),
        real_number(eps, "eps"),
        None if max_lists is None else whole_number(max_lists, "max_lists", 1),
        groups,
    )


def as_max_distance(value: float | None) -> float:
    """Return the largest distance that may be reported. The core checks its sign."""
    return math.inf if value is None else one_radius(value, "max_distance")


def one_radius(value: float, name: str = "radius") -> float:
    """Return a single radius. The core checks its sign."""
    nearest = real_number(value, name)
    return nearest if isinstance(value, float) else float(as_radius(value))


def as_radius(value: ArrayLike) -> float | NDArray[np.float64]:
    """Return one radius or an array of them. The core checks their signs and number."""
    if type(value) is float or (type(value) is int and abs(value) <= _LARGEST_EXACT):
        return float(value)
    return _radii(value)


@in_default_arithmetic
def _radii(value: ArrayLike) -> float | NDArray[np.float64]:
    array = widened(as_array(value, "radius"))
    if array.size and (array.dtype.kind == "b" or not is_real(array)):
        raise TypeError(f"radius is {value!r:.60}, but must be a number, or one for each query")
    if array.ndim > 1:
        raise ValueError(f"radius has shape {array.shape}; give one number, or one for each query")
    # Distances are float64, so a radius that is none lets in just what the one below it does.
    radii = rounded_down(array, nearest_floats(array, "the radii"))
    return float(radii) if radii.ndim == 0 else radii


def _ids_or_mask(value: Ids, name: str) -> NDArray[Any]:
    """Return int64 ids, or booleans. The core checks the ids' range."""
    array = as_array(list(value) if isinstance(value, Set | Iterator) else value, name)
    if array.dtype.kind == "O" and array.ndim == 1:
        array = as_array(array.tolist(), name)
    if array.ndim != 1:
        raise ValueError(f"{name} has shape {array.shape}, but must have 1 axis")
    if array.dtype.kind == "b":
        return array
    if array.size and array.dtype.kind not in "iu":
        raise TypeError(f"{name} must be row numbers or a boolean mask, not {array.dtype}")
    if array.dtype == np.uint64 and array.size and array.max() >= 2**63:
        raise ValueError(f"{name} holds {array.max()}, which is no id")
    return np.require(array, np.int64, ["C", "A"])


def as_subset(value: ArrayLike, n: int) -> NDArray[np.int64]:
    """Return row numbers, from row numbers or a mask."""
    array = _ids_or_mask(value, "subset")
    if array.dtype.kind != "b":
        return array
    if len(array) != n:
        raise ValueError(f"subset is a mask of {len(array)} values, but there are {n} points")
    return np.flatnonzero(array).astype(np.int64, copy=False)


def as_allowed(value: Ids | None) -> Allowed:
    """Return None, ids, or a mask of bytes."""
    if value is None:
        return None
    array = _ids_or_mask(value, "allow")
    if array.dtype.kind == "b":
        return np.ascontiguousarray(array).view(np.uint8)
    if len(array) >= _FEWEST_FOR_MASK and array.max() <= 1 and array.min() >= 0:
        raise ValueError("allow holds only the ids 0 and 1, many times; for a mask, pass booleans")
    return array


def as_ids(value: Ids) -> NDArray[np.int64]:
    """Return ids, from one or several."""
    array = _ids_or_mask([value] if isinstance(value, numbers.Number) else value, "ids")
    if array.dtype.kind == "b":
        raise TypeError("ids are booleans; for a mask, pass numpy.flatnonzero(mask)")
    return array


def as_path(value: Path) -> bytes:
    """Return a path as the system takes it."""
    path = os.fsencode(value)
    if b"\0" in path:
        raise ValueError(f"the path {value!r} holds a null character")
    return path


def flag(value: object, name: str) -> bool:
    """Return True or False."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} is {value!r:.60}, but must be True or False")
    return bool(value)


def as_device(device: str) -> str:
    """Return the names of one or more devices. The core looks them up."""
    if not isinstance(device, str):
        raise TypeError(f"device is {device!r:.60}, but must be a name, such as 'cpu' or 'opencl'")
    return device


def checked_work(work: Work | None) -> Work | None:
    """Return the counters to add to, if any."""
    if work is not None and not isinstance(work, Work):
        raise TypeError(f"work is {work!r}, but must be a ballcover.Work() or None")
    return work
