"""Turns what callers pass as points into an array that the core takes, losing nothing."""

import numbers
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Matrix: TypeAlias = NDArray[Any]

_NATIVE = tuple(map(np.dtype, (np.float32, np.float64, np.uint8, np.int8, np.float16)))
_LARGEST_SAFE_INTEGER = 2.0**53


def as_points(values: ArrayLike) -> Matrix:
    """Return the points as a matrix."""
    array = as_values(values, "points")
    if array.ndim != 2:
        raise ValueError(
            f"points have shape {array.shape}, but need 2 axes, with one point a row; "
            "for points of one coordinate, use reshape(-1, 1)"
        )
    return array


def one_or_many(array: NDArray[Any], dimension: int, what: str) -> tuple[NDArray[Any], bool]:
    """Return rows with two axes, and whether they were a single 1-D row."""
    if array.ndim == 2:
        return array, False
    if array.ndim != 1:
        raise ValueError(f"{what} have shape {array.shape}, but need 2 axes, or 1 for just one")
    return (array[None], True) if array.size else (array.reshape(0, dimension), False)


def as_values(values: ArrayLike, what: str) -> Matrix:
    """Return contiguous float16, bfloat16, float32, float64, uint8 or int8 of any shape."""
    if type(values) is np.ndarray and values.dtype in _NATIVE:
        flags = values.flags
        if flags.c_contiguous and flags.aligned:
            return values

    array = as_array(values, what)
    if array.dtype.itemsize == 1:
        return np.require(array, np.int8 if array.dtype.kind == "i" else np.uint8, ["C"])
    if is_bfloat16(array):
        return np.require(array, None, ["C", "A"])
    if array.dtype.kind == "f" and array.dtype.itemsize == 2:
        return np.require(array, np.float16, ["C", "A"])
    narrow = array.dtype.itemsize <= (4 if array.dtype.kind == "f" else 2)
    with np.errstate(over="ignore", under="ignore"):
        try:
            floats: Matrix = np.require(array, np.float32 if narrow else np.float64, ["C", "A"])
        except OverflowError:
            raise ValueError(f"{what} hold a number too large for float64") from None

    if array.dtype.kind == "O" or array.dtype.itemsize > 8:
        _check_unchanged(array, floats, what)
    elif array.dtype.itemsize == 8 and _has_large_values(floats):
        if array.dtype.kind != "f":
            _check_unchanged(array, floats, what)
        elif not isinstance(values, np.ndarray):
            # NumPy rounds large integers that share a list or a table with floats.
            table = values.astype(object) if hasattr(values, "iloc") else values  # type: ignore[union-attr]
            _check_unchanged(np.asarray(table, dtype=object), floats, what)
    return floats


def as_array(values: ArrayLike, what: str) -> NDArray[Any]:
    """Return an array of real numbers, of any type and shape."""
    if hasattr(values, "toarray"):
        raise TypeError(f"{what} are sparse; pass a dense array, such as {what}.toarray()")
    if isinstance(values, np.ma.MaskedArray) and np.ma.getmaskarray(values).any():
        first = np.argwhere(np.ma.getmaskarray(values))[0]
        raise ValueError(f"{what} are masked at {place_of(first)}; fill or drop the masked values")
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{what} must have rows of equal length") from error
    if array.dtype.kind == "O":
        for index, value in np.ndenumerate(array):
            if not isinstance(value, numbers.Real | np.bool_):
                raise TypeError(
                    f"{what} hold {value!r:.60} at {place_of(index)}, not a real number"
                )
    elif array.dtype.kind not in "biuf" and not is_bfloat16(array):
        raise TypeError(f"{what} must be real numbers, not {array.dtype}")
    return array


def is_bfloat16(array: NDArray[Any]) -> bool:
    """Say whether it has the type that ml_dtypes adds to NumPy, and that JAX's arrays have."""
    return array.dtype.kind == "V" and array.dtype.name == "bfloat16"


def _has_large_values(floats: Matrix) -> bool:
    return bool(floats.size and max(floats.max(), -floats.min()) >= _LARGEST_SAFE_INTEGER)


def _check_unchanged(original: NDArray[Any], floats: Matrix, what: str) -> None:
    if original.dtype.kind == "O":
        # Python compares its own integers with floats exactly; NumPy's it rounds first.
        exact = np.frompyfunc(lambda x: int(x) if isinstance(x, np.integer) else x, 1, 1)(original)
        changed = exact != floats.astype(object)
    elif original.dtype.kind == "f":
        changed = original != floats
    else:
        too_large = floats >= float(np.iinfo(original.dtype).max)
        changed = too_large | (np.where(too_large, 0, floats).astype(original.dtype) != original)
    places = np.argwhere(changed & ~np.isnan(floats))
    if len(places):
        raise ValueError(
            f"{what} hold {original[tuple(places[0])]} at {place_of(places[0])}, which has no "
            "exact float64; subtract an offset, or round with astype(float) first"
        )


def place_of(index: Any) -> str:
    """Name a row and a column."""
    row, column = (0, 0, *index)[-2:]
    return f"row {row}, column {column}"
