"""The tasks that find every close pair: within each shard, and across each border."""

from typing import Any

import numpy as np

from ballcover import _core
from ballcover.dask._borders import Border, Meetings, Survey, survey
from ballcover.dask._cluster import Cluster
from ballcover.dask._graph import Graph, Key
from ballcover.dask._router import Array, Router
from ballcover.dask._shard import Held

_Found = tuple[Array, ...]  # The first rows, the second rows and the distances.


def find_pairs(
    router: Router, shards: list[Any], radius: float, starts: range, max_results: int
) -> tuple[Graph, list[Key]]:
    """Return a task for each chunk of rows, with the sorted pairs whose first point is there."""
    meetings = Meetings(router, shards, radius, _survey_rows)
    graph, limit = meetings.graph, {"max_results": max_results}
    dealt = []
    for host, shard in enumerate(meetings.shards):
        found = [meetings.add(_pairs_within, shard, **limit)]
        found += [
            meetings.add(_pairs_across, shard, border, **limit)
            for _, border in meetings.guests(host)
        ]
        dealt.append(graph.deal(graph.add(_cut_pairs, found, starts=starts, **limit), len(starts)))
    return graph, [graph.add(_sort_pairs, list(own), **limit) for own in zip(*dealt, strict=True)]


def _survey_rows(held: Held, router: Router, radius: float, cluster: Cluster) -> Survey:
    shard = held.opened()
    return survey(shard, np.array(shard.rows), router, radius, cluster)


def _pairs_within(held: Held, radius: float, max_results: int, cluster: Cluster) -> _Found:
    shard = held.opened()
    first, second, distances = shard.index._core.pairs(
        (radius, None, None), max_results, cluster.run()
    )
    return shard.rows[first], shard.rows[second], distances


def _pairs_across(
    held: Held, guests: Border, radius: float, max_results: int, cluster: Cluster
) -> _Found:
    if not len(guests.names):
        return guests.names, guests.names, np.empty(0)
    shard = held.opened()
    offsets, distances, ids = shard.index._core.range(
        guests.points, (radius, None, None), max_results, cluster.run()
    )
    theirs, own = np.repeat(guests.names, np.diff(offsets)), shard.rows[ids]
    return np.minimum(theirs, own), np.maximum(theirs, own), distances


def _joined(parts: list[_Found], max_results: int) -> _Found:
    if sum(len(part[0]) for part in parts) > max_results:
        raise _core.TooManyResultsError(
            f"a shard or a chunk of rows has more than max_results = {max_results} pairs; "
            "raise max_results, or use a smaller radius, or components"
        )
    return tuple(np.concatenate(column) for column in zip(*parts, strict=True))


def _cut_pairs(parts: list[_Found], starts: range, max_results: int) -> list[_Found]:
    found = _joined(parts, max_results)
    chunks = found[0] // starts.step
    order = np.argsort(chunks, kind="stable")
    cuts = np.searchsorted(chunks[order], np.arange(1, len(starts)))
    return [tuple(column[own] for column in found) for own in np.split(order, cuts)]


def _sort_pairs(parts: list[_Found], max_results: int) -> _Found:
    first, second, distances = _joined(parts, max_results)
    order = np.lexsort((second, first))
    return first[order], second[order], distances[order]
