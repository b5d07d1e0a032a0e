"""What is done to an argument before scikit-learn, which would drop masks and round, converts it.

Whatever else is wrong with it is left for scikit-learn to refuse, in the words that programs match.
"""

from numbers import Integral
from typing import Any

import numpy as np

from ballcover._arguments import as_radius
from ballcover._arrays import as_numbers, as_values
from ballcover._containers import MaskedError, refuse_masked
from ballcover._exact import Array

_only_integers = np.frompyfunc(lambda value: value if isinstance(value, Integral) else 0, 1, 1)


def readable(X: Any) -> Any:
    """Return points or queries as scikit-learn takes them, unless it would use wrong values."""
    array = _numbers(X, "the values of X")
    if array is None or not array.ndim:
        return X
    if array.dtype.kind in "iuO" and array.dtype.itemsize == 8:
        as_values(_only_integers(array) if array.dtype.kind == "O" else array, "the values of X")
    # scikit-learn reads a table's names from the table itself.
    return X if hasattr(type(X), "columns") else array


def readable_radius(radius: Any) -> Any:
    """Return None, one radius, or one for each query. As in scikit-learn's trees, [r] is r."""
    refuse_masked(radius, "radius")
    array = None if radius is None or np.isscalar(radius) else _numbers(radius, "radius")
    if array is None:
        return radius
    return as_radius(array.reshape(()) if array.size == 1 else array)


def float_targets(y: Any) -> Any:
    """Return a regressor's targets as floats, if they are numbers of another type."""
    array = _numbers(y, "y")
    return y if array is None or array.dtype.kind == "f" else array.astype(np.float64)


def _numbers(values: Any, what: str) -> Array | None:
    try:
        return as_numbers(values, what)
    except MaskedError:
        raise
    except (TypeError, ValueError):
        return None
