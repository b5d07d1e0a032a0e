"""Checks of the arguments of SciPy's interface."""

import math
import numbers
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ballcover._arguments import as_radius, flag, real_number, whole_number
from ballcover._arrays import Matrix, as_numbers, as_values, nearest_floats
from ballcover._containers import as_array
from ballcover._exact import in_default_arithmetic, widened

Floats: TypeAlias = NDArray[np.float64]

_PLAIN = (np.dtype(np.float64), np.dtype(np.float32))


def as_coordinates(values: Any, what: str) -> Matrix:
    """Return a contiguous array of any shape, in a type that the core takes."""
    if type(values) is not np.ndarray or values.dtype not in _PLAIN:
        values = widened(as_array(values, what))
        if values.dtype.kind == "c":
            raise TypeError(f"{what} are complex data, but must be real numbers")
    return as_values(values, what)


def as_queries(x: Any, m: int) -> tuple[Matrix, tuple[int, ...]]:
    """Return one query a row, and the shape in which the caller had arranged them."""
    array = as_coordinates(x, "queries")
    shape = array.shape or (1,)
    if shape[-1] != m:
        raise ValueError(f"x has shape {array.shape}, but its last axis must have length {m}")
    return array.reshape(-1, m), shape[:-1]


def as_box(boxsize: ArrayLike, data: Floats) -> Floats:
    """Return each column's period. The points must lie in the box."""
    box = _for_each(_finite(boxsize, "boxsize"), data.shape[1:], "boxsize", "column")
    if (box < 0).any():
        raise ValueError(f"boxsize holds {box.min()}, but must be 0 or more")
    if (outside := (box > 0) & ((data < 0) | (data >= box))).any():
        row, column = np.argwhere(outside)[0]
        raise ValueError(
            f"points hold {data[row, column]} at row {row}, column {column}, but must be from 0 "
            f"to under the boxsize, {box[column]}; wrap them into the box first"
        )
    return box


def as_switch(value: object, name: str) -> bool:
    """Return True or False, for which 1 and 0 may stand."""
    if type(value) is bool:
        return value
    return bool(value) if isinstance(value, int) and value in (0, 1) else flag(value, name)


def as_count(value: Any, name: str) -> int:
    """Return an integer from 1 up, for which a whole float may stand."""
    is_whole_float = isinstance(value, float | np.floating) and float(value).is_integer()
    return whole_number(int(value) if is_whole_float else value, name, 1, 2**63 - 1)


def as_ranks(k: Any) -> int | list[int]:
    """Return how many of the nearest are wanted, or which, counting from 1."""
    if k is None:
        raise ValueError("k must be an integer or a list of them; for a ball, use query_ball_point")
    if type(k) is int or np.ndim(k) == 0:
        return as_count(k, "k")
    if not len(k):
        raise ValueError("k is empty, but must name at least one neighbour")
    return [as_count(rank, "an item of k") for rank in k]


def as_power(p: float) -> float:
    """Return the p of a Minkowski distance."""
    power = _scalar(p, "p")
    if not power >= 1:
        raise ValueError(f"p is {power}, but must be 1 or more: below that there is no metric")
    return power


def as_eps(eps: float) -> float:
    """Return how far an answer may be off."""
    share = _scalar(eps, "eps")
    if not 0 <= share < math.inf:
        raise ValueError(f"eps is {share}, but must be finite and 0 or more")
    return share


def as_workers(workers: int | None) -> int:
    """Return the core's thread count, where 0 is every CPU."""
    if workers is None:
        return 1
    if type(workers) is not int and not isinstance(workers, numbers.Integral):
        raise TypeError(f"workers is {workers!r:.60}, but must be a whole number")
    if workers < 1 and workers != -1:
        raise ValueError(f"workers is {workers}, but must be 1 or more, or -1 for every CPU")
    return 0 if workers == -1 else whole_number(workers, "workers", 1)


def as_length(value: Any, name: str) -> float:
    """Return one distance."""
    if type(value) is float and value >= 0:
        return value
    lengths = as_lengths(value, name)
    if lengths.ndim:
        raise ValueError(f"{name} has shape {lengths.shape}, but must be one number")
    return float(lengths)


def as_lengths(values: Any, name: str) -> Floats:
    """Return distances, in an array of any shape."""
    array = as_numbers(values, f"the values of {name}")
    lengths = np.reshape(as_radius(array.ravel()), array.shape)
    if not (is_valid := lengths >= 0).all():
        raise ValueError(f"{name} holds {lengths[~is_valid][0]}, but must be 0 or more")
    return lengths


def as_radii(r: Any, shape: tuple[int, ...]) -> float | Floats:
    """Return one radius, or one for each query of an array of this shape."""
    if type(r) is float or type(r) is int or type(r) is np.float64:
        radius = as_radius(float(r) if isinstance(r, float) else r)
        if radius >= 0:
            return radius
    lengths = as_lengths(r, "r")
    return _for_each(lengths, shape, "r", "query").ravel() if lengths.ndim else float(lengths)


def as_weights(weights: Any, sizes: Sequence[int], is_one_tree: bool) -> list[Floats | None]:
    """Return the weights of two trees with these sizes."""
    if not isinstance(weights, tuple):
        if weights is not None and not is_one_tree:
            raise ValueError("two trees need a tuple of two arrays of weights; either may be None")
        weights = (weights, weights)
    if len(weights) != 2:
        raise ValueError(f"weights is a tuple of {len(weights)}, but needs an item for each tree")
    both = [None if each is None else _finite(each, "weights") for each in weights]
    for each, n in zip(both, sizes, strict=True):
        if each is not None and each.shape != (n,):
            raise ValueError(f"weights have shape {each.shape}, but their tree has {n} points")
    return both


def check_choice(output_type: str, choices: Sequence[str]) -> None:
    """Refuse an output that the method does not offer."""
    if output_type not in choices:
        raise ValueError(
            f"output_type is {output_type!r:.60}, but must be one of {', '.join(choices)}"
        )


@in_default_arithmetic
def just_under(bound: float) -> float:
    """Return the inclusive limit that lets in what this strict one does. It may be under 0."""
    return math.nextafter(bound, 0) if bound else -1.0


def _scalar(value: Any, name: str) -> float:
    if type(value) is float:
        return value
    is_boxed = type(value) is np.ndarray and not value.ndim
    return real_number(value.item() if is_boxed else value, name)


def _finite(values: Any, name: str) -> Floats:
    what = f"the values of {name}"
    floats = nearest_floats(as_numbers(values, what), what)
    if not (is_finite := np.isfinite(floats)).all():
        raise ValueError(f"{what} hold {floats[~is_finite][0]}, but must be finite")
    return floats


def _for_each(values: Floats, shape: tuple[int, ...], name: str, item: str) -> Floats:
    try:
        return np.broadcast_to(values, shape).copy()
    except ValueError:
        raise ValueError(
            f"{name} has shape {values.shape}; give one number, or one for each {item}, {shape}"
        ) from None
