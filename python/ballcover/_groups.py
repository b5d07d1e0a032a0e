"""The arguments `same` and `other`, as the core takes them."""

import numbers
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ballcover._arguments import Grouped
from ballcover._containers import as_array

GroupPair: TypeAlias = tuple[ArrayLike, ArrayLike]

_NO_QUERIES = np.empty(0, np.int64)


def for_queries(same: GroupPair | None, other: GroupPair | None) -> Grouped:
    """Return the groups of a search with queries. The core checks how many there are."""
    if same is None and other is None:
        return None
    name, pair = _given(same, other)
    if not isinstance(pair, tuple | list) or len(pair) != 2 or np.isscalar(pair[0]):
        raise TypeError(f"{name} must be a pair: (the points' groups, the queries' groups)")
    points = _as_groups(pair[0], f"{name}'s groups of the points")
    alone = np.isscalar(pair[1]) or getattr(pair[1], "ndim", None) == 0
    queries = _as_groups([pair[1]] if alone else pair[1], f"{name}'s groups of the queries")
    if len(points) and len(queries) and _are_text(points) != _are_text(queries):
        kinds = ("strings", "numbers") if _are_text(points) else ("numbers", "strings")
        raise TypeError(
            f"{name} has {kinds[0]} for the points' groups, but {kinds[1]} for the queries'"
        )
    return name == "same", *_numbered(points, queries)


def for_points(same: ArrayLike | None, other: ArrayLike | None) -> Grouped:
    """Return the groups of a search in which the points are their own queries."""
    if same is None and other is None:
        return None
    name, groups = _given(same, other)
    if isinstance(groups, tuple) and len(groups) == 2 and np.ndim(groups[0]) > 0:
        raise TypeError(f"{name} is a pair, but here there are no queries; give the points' groups")
    return name == "same", _numbered(_as_groups(groups, f"{name}'s groups"))[0], _NO_QUERIES


def _given(same: Any, other: Any) -> tuple[str, Any]:
    if same is not None and other is not None:
        raise ValueError("same and other are both given; give one of them")
    return ("same", same) if other is None else ("other", other)


def _as_groups(values: Any, what: str) -> NDArray[Any]:
    """Return whole numbers or strings, with one axis."""
    array = as_array(values, what)
    if array.ndim != 1:
        raise ValueError(f"{what} have shape {array.shape}, but must have 1 axis")
    if array.dtype.kind in "biuUS" or not array.size:
        return array
    if array.dtype.kind == "T":  # NumPy's strings of any length may hold nulls.
        array = array.astype(object)
    if array.dtype.kind == "f" and isinstance(values, list | tuple):  # It may be NumPy's choice.
        array = np.array(values, object)
    if array.dtype.kind != "O":
        raise TypeError(f"{what} are {array.dtype}, but must be whole numbers or strings")
    kind = next((text for text in (str, bytes) if isinstance(array[0], text)), numbers.Integral)
    if not all(issubclass(each, kind) for each in set(map(type, array))):
        row = next(row for row, value in enumerate(array) if not isinstance(value, kind))
        raise TypeError(
            f"{what} must be all whole numbers or all strings, but row {row} is {array[row]!r:.60}"
        )
    return array


def _are_text(groups: NDArray[Any]) -> bool:
    return isinstance(groups[0], str | bytes)


def _numbered(
    points: NDArray[Any], queries: NDArray[Any] = _NO_QUERIES
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return int64 numbers that are equal just where the groups are."""
    both = points, queries
    if all(np.can_cast(each.dtype, np.int64) for each in both) or all(
        each.dtype.kind == "u" or not each.size for each in both
    ):
        return _as_int64(points), _as_int64(queries)
    numbers_of: dict[object, int] = {}

    def number(groups: NDArray[Any]) -> NDArray[np.int64]:
        listed = groups.tolist()
        if listed and isinstance(listed[0], bytes):
            listed = [group.decode("utf-8", "surrogateescape") for group in listed]
        for group in dict.fromkeys(listed):
            numbers_of.setdefault(group, len(numbers_of))
        return np.fromiter(map(numbers_of.__getitem__, listed), np.int64, len(listed))

    return number(points), number(queries)


def _as_int64(groups: NDArray[Any]) -> NDArray[np.int64]:
    return np.require(groups, np.int64, ["C", "A"])
