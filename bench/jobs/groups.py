"""Search within a query's own group, and outside it."""

from collections.abc import Callable
from functools import partial

import numpy as np

import ballcover
from bench.data_sets import K
from bench.jobs.task import Task
from bench.native import Array
from bench.results import Record
from bench.timing import in_turns

_QUERIES = 4000
_GROUPS = 1000
_REGIONS = 16
_CHECKED_GROUPS = 4

SETTINGS = {"k": K, "groups": _GROUPS, "regions": _REGIONS}


def _loop(
    index: ballcover.Index, queries: Array, asked: Array, allowed: Callable[[int], Array]
) -> Callable[[], tuple[Array, Array]]:
    """Return a search for each group in turn. Sorting out the groups is not part of its time."""
    turns = [(np.flatnonzero(asked == group), allowed(group)) for group in np.unique(asked)]

    def search() -> tuple[Array, Array]:
        distances, ids = np.empty((len(queries), K)), np.empty((len(queries), K), np.int64)
        for rows, allow in turns:
            distances[rows], ids[rows] = index.knn(queries[rows], K, allow=allow)
        return distances, ids

    return search


def _require_same(found: tuple[Array, ...], expected: tuple[Array, ...], what: str) -> None:
    if not all(map(np.array_equal, found, expected)):
        raise SystemExit(f"ballcover's answer with {what} differs from that of a loop over allow")


def _check_other(index: ballcover.Index, queries: Array, own: Array, asked: Array) -> None:
    some = np.isin(asked, asked[:_CHECKED_GROUPS])
    found = index.knn(queries, K, other=(own, asked))
    expected = _loop(index, queries[some], asked[some], lambda group: own != group)()
    _require_same((found.distances[some], found.ids[some]), expected, "other=")


def row(task: Task) -> Record:
    """Return the times of all the queries, on an index that is already built."""
    print(f"  groups on {task.name}", flush=True)
    random = np.random.default_rng(0)
    index, queries = ballcover.Index(task.points), task.queries[:_QUERIES]
    own, asked = (random.integers(0, _GROUPS, len(rows)) for rows in (task.points, queries))
    centres = ballcover.Index(random.choice(task.points, _REGIONS, replace=False))
    own_region, asked_region = (centres.knn(rows, 1).ids.ravel() for rows in (task.points, queries))

    search = partial(index.knn, queries, K)
    loop = _loop(index, queries, asked, lambda group: np.flatnonzero(own == group))
    _require_same(search(same=(own, asked)), loop(), "same=")
    _check_other(index, queries, own, asked)
    _check_other(index, queries, own_region, asked_region)
    calls: dict[str, Callable[[], object]] = {
        "plain": search,
        "same": partial(search, same=(own, asked)),
        "same_loop": loop,
        "other": partial(search, other=(own, asked)),
        "regions": partial(search, other=(own_region, asked_region)),
        "regions_loop": _loop(index, queries, asked_region, lambda group: own_region != group),
    }
    seconds = dict(zip(calls, in_turns(list(calls.values())), strict=True))
    return {"set": task.name, "queries": len(queries), "seconds": seconds}
