"""The tasks of a search. Each chunk of queries is dealt out to the shards that it needs."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ballcover import _core
from ballcover._arrays import Matrix
from ballcover.dask._cluster import Cluster
from ballcover.dask._graph import Graph, Key
from ballcover.dask._router import Array, Router, finite_rows
from ballcover.dask._shard import Held


class _Visit(NamedTuple):
    """The queries of a chunk that go to one shard."""

    places: Array
    queries: Matrix
    radii: Array


class Search:
    """The graph of one call."""

    def __init__(self, router: Router, shards: list[Any], *inputs: Any) -> None:
        self.graph = Graph(*shards, *inputs)
        self._router = self.graph.constant(router)
        self._shards = [shard.key for shard in shards]
        self._cluster = Cluster.current()

    def nearest(self, block: Key, start: int, k: int, limit: float, is_join: bool = False) -> Key:
        """Add the tasks for a chunk's distances, ids, and counts of shards visited."""
        k += is_join
        add, where = self.graph.add, {"start": start, "cluster": self._cluster}
        visits = add(_go_home, block, self._router, limit=limit, **where)
        at_home = add(_gather_homes, self._each_shard(_search_nearest, visits, k=k))
        visits = add(_go_abroad, block, self._router, at_home, limit=limit, **where)
        found = add(_merge_nearest, at_home, self._each_shard(_search_nearest, visits, k=k))
        return add(_finish_nearest, found, start=start, is_join=is_join)

    def within(self, block: Key, radii: Key, start: int, size: int, max_results: int | None) -> Key:
        """Add the tasks for a chunk's counts and, if it has a limit, its distances and ids."""
        visits = self.graph.add(
            _go_within, block, self._router, radii, start=start, cluster=self._cluster
        )
        if max_results is None:
            return self.graph.add(
                _merge_counts, self._each_shard(_search_counts, visits), size=size
            )
        found = self._each_shard(_search_range, visits, max_results=max_results)
        return self.graph.add(_merge_range, found, size=size, max_results=max_results)

    def own_points(self, start: int, stop: int) -> Key:
        """Add the tasks that bring some of the indexed rows back from the shards."""
        parts = [
            self.graph.add(_copy_points, shard, start=start, stop=stop) for shard in self._shards
        ]
        return self.graph.add(_gather_points, parts)

    def _each_shard(self, task: Callable[..., Any], visits: Key, **constants: Any) -> list[Key]:
        dealt = zip(self._shards, self.graph.deal(visits, len(self._shards)), strict=True)
        return [
            self.graph.add(task, shard, visit, cluster=self._cluster, **constants)
            for shard, visit in dealt
        ]


def _visits(queries: Matrix, radii: Array, needed: Array) -> list[_Visit]:
    return [
        _Visit(places, queries[places], radii[places]) for places in map(np.flatnonzero, needed.T)
    ]


def _go_home(
    block: Any, router: Router, start: int, limit: float, cluster: Cluster
) -> list[_Visit]:
    queries = finite_rows(block, start, "queries")
    homes = router.shards_of(router.find_lists(queries, start, True, cluster.run())[0], start)
    return _visits(
        queries, np.full(len(queries), limit), homes[:, None] == np.arange(router.n_shards)
    )


def _go_abroad(
    block: Any,
    router: Router,
    at_home: tuple[Array, ...],
    start: int,
    limit: float,
    cluster: Cluster,
) -> list[_Visit]:
    queries = finite_rows(block, start, "queries")
    distances, _, homes = at_home
    radii = np.minimum(distances[:, -1], limit)
    needed = router.find_shards(queries, start, radii, cluster.run())
    needed[np.arange(len(queries)), homes] = False
    return _visits(queries, radii, needed)


def _go_within(
    block: Any, router: Router, radii: Array, start: int, cluster: Cluster
) -> list[_Visit]:
    queries = finite_rows(block, start, "queries")
    radii = np.array(radii)  # The core takes only what is contiguous.
    return _visits(queries, radii, router.find_shards(queries, start, radii, cluster.run()))


def _search_nearest(held: Held, visit: _Visit, k: int, cluster: Cluster) -> tuple[Array, ...]:
    shard = held.opened()
    shape = (len(visit.places), k)
    distances, ids = np.empty(shape), np.empty(shape, np.int64)
    _core.knn_within(
        shard.index._core, visit.queries, k, visit.radii, distances, ids, cluster.run()
    )
    return visit.places, distances, shard.row_numbers(ids)


def _gather_homes(found: list[tuple[Array, ...]]) -> tuple[Array, ...]:
    places, distances, ids = (np.concatenate(column) for column in zip(*found, strict=True))
    homes = np.repeat(np.arange(len(found)), [len(each[0]) for each in found])
    order = np.argsort(places)
    return distances[order], ids[order], homes[order]


def _merge_nearest(at_home: tuple[Array, ...], found: list[tuple[Array, ...]]) -> tuple[Array, ...]:
    distances, ids = at_home[0].copy(), at_home[1].copy()
    visited = np.ones(len(ids), np.int64)
    for places, more_distances, more_ids in found:
        visited[places] += 1
        some = more_ids[:, 0] >= 0
        rows = places[some]
        all_distances = np.hstack([distances[rows], more_distances[some]])
        all_ids = np.hstack([ids[rows], more_ids[some]])
        best = np.lexsort((all_ids.view(np.uint64), all_distances))[:, : ids.shape[1]]
        distances[rows] = np.take_along_axis(all_distances, best, axis=1)
        ids[rows] = np.take_along_axis(all_ids, best, axis=1)
    return distances, ids, visited


def _finish_nearest(found: tuple[Array, ...], start: int, is_join: bool) -> tuple[Array, ...]:
    distances, ids, visited = found
    if is_join:
        # Where its copies have crowded a point out of its own row, the last goes.
        own = ids == np.arange(start, start + len(ids))[:, None]
        own[:, -1] |= ~own.any(axis=1)
        distances, ids = distances[~own].reshape(len(ids), -1), ids[~own].reshape(len(ids), -1)
    for query, rank in np.argwhere(np.isinf(distances) & (ids >= 0))[:1]:
        raise ValueError(
            f"the distance from query {start + query} to point {ids[query, rank]} "
            "is too large for float64; scale the data down"
        )
    return distances, ids, visited


def _search_counts(held: Held, visit: _Visit, cluster: Cluster) -> tuple[Array, ...]:
    index = held.opened().index
    return visit.places, index._core.count(visit.queries, (visit.radii, None, None), cluster.run())


def _merge_counts(found: list[tuple[Array, ...]], size: int) -> tuple[Array]:
    total = np.zeros(size, np.int64)
    for places, counts, *_ in found:
        total[places] += counts
    return (total,)


def _search_range(
    held: Held, visit: _Visit, max_results: int, cluster: Cluster
) -> tuple[Array, ...]:
    shard = held.opened()
    offsets, distances, ids = shard.index._core.range(
        visit.queries, (visit.radii, None, None), max_results, cluster.run()
    )
    return visit.places, np.diff(offsets), distances, shard.row_numbers(ids)


def _merge_range(found: list[tuple[Array, ...]], size: int, max_results: int) -> tuple[Array, ...]:
    (total,) = _merge_counts(found, size)
    if total.sum() > max_results:
        raise _core.TooManyResultsError(
            f"a chunk of queries has more than max_results = {max_results} neighbours; "
            "raise max_results, or use a smaller radius, smaller chunks, or count"
        )
    places, counts, distances, ids = (np.concatenate(column) for column in zip(*found, strict=True))
    order = np.lexsort((ids, distances, np.repeat(places, counts)))
    return total, distances[order], ids[order]


def _copy_points(held: Held, start: int, stop: int) -> tuple[Array, Array]:
    shard = held.opened()
    first, last = np.searchsorted(shard.rows, [start, stop])
    return np.array(shard.rows[first:last]), shard.points(int(first), int(last))


def _gather_points(parts: list[tuple[Array, Array]]) -> Array:
    rows, points = (np.concatenate(column) for column in zip(*parts, strict=True))
    gathered: Array = points[np.argsort(rows)]
    return gathered
