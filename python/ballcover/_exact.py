"""Changes of an array's type that keep every value, where NumPy's own would round some."""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, ParamSpec, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from ballcover import _core

Array: TypeAlias = NDArray[Any]
P = ParamSpec("P")
T = TypeVar("T")

_LARGEST_SAFE_INTEGER = 2.0**53
# Python compares its own integers with floats exactly; NumPy's it rounds first.
_comparable = np.frompyfunc(lambda x: int(x) if isinstance(x, np.integer) else x, 1, 1)


def in_default_arithmetic(function: Callable[P, T]) -> Callable[P, T]:
    """Have it run without flush-to-zero, under which even widening a tiny number makes it 0."""

    @wraps(function)
    def wrapped(*args: P.args, **kwargs: P.kwargs) -> T:
        return _core.in_default_arithmetic(function, *args, **kwargs)

    return wrapped


def is_bfloat16(array: Array) -> bool:
    """Say whether it has the type that ml_dtypes adds to NumPy, and that JAX's arrays have."""
    return array.dtype.kind == "V" and array.dtype.name == "bfloat16"


def widened(array: Array) -> Array:
    """Return the small numbers of ml_dtypes as float32, which holds them all, and others as is."""
    is_foreign = array.dtype.type.__module__ == "ml_dtypes"
    return array.astype(np.float32) if is_foreign and np.can_cast(array.dtype, "f4") else array


def may_be_rounded(array: Array) -> bool:
    """Say whether it holds floats so large that an integer could have lost digits in one."""
    if array.dtype.kind != "f" or not array.size:
        return False
    largest = max(np.fmax.reduce(array, axis=None), -np.fmin.reduce(array, axis=None))
    return float(largest) >= _LARGEST_SAFE_INTEGER


def changed(original: Array, floats: Array) -> NDArray[np.bool_]:
    """Say of each number whether it became another when it was made a float."""
    if original.dtype.kind == "O":
        differs = _comparable(original) != floats.astype(object)
    elif original.dtype.kind == "f":
        differs = original != floats
    elif original.dtype.itemsize == 8 and may_be_rounded(floats):
        too_large = floats >= float(np.iinfo(original.dtype).max)
        differs = too_large | (np.where(too_large, 0, floats).astype(original.dtype) != original)
    else:
        return np.broadcast_to(False, original.shape)
    return np.asarray(differs & ~np.isnan(floats))


def rounded_down(original: Array, floats: Array) -> Array:
    """Return the floats, with each that was rounded up replaced by the one below it."""
    if not changed(original, floats).any():
        return floats
    is_over = floats.astype(object) > _comparable(original.astype(object))
    return np.where(is_over, np.nextafter(floats, -np.inf), floats)


def from_lists(values: Any) -> Array:
    """Return nested lists as an array: of objects, if NumPy's choice of type would change any."""
    array = np.asarray(values)
    if array.dtype.kind in "SU" or may_be_rounded(array):
        objects = np.asarray(values, dtype=object)
        is_text = array.dtype.kind != "f"
        if (objects != array.astype(object) if is_text else changed(objects, array)).any():
            return objects
    return array


def stacked(parts: Sequence[Array]) -> Array:
    """Return arrays of one shape along a new first axis, as objects if no other type holds all."""
    if len({part.dtype for part in parts}) == 1:
        return np.stack(parts)
    parts = [widened(part) for part in parts]
    if all(part.dtype.kind in "biuf" for part in parts):
        array = np.stack(parts)
        if array.dtype.kind != "f" or not any(
            part.dtype.kind in "iu" and changed(part, array[i, ...]).any()
            for i, part in enumerate(parts)
        ):
            return array
    return np.stack([_as_objects(part) for part in parts])


def _as_objects(array: Array) -> Array:
    if array.dtype.kind in "mM":  # astype would turn nanoseconds into plain integers.
        return np.fromiter(array.flat, object, array.size).reshape(array.shape)
    return array.astype(object)
