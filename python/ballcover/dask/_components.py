"""The tasks that find the groups of close points, without listing pairs.

Each shard finds its own groups, and names each by its first row. Where two shards meet, groups
that touch are linked. A **link** is a column (name, smaller name) of an array of two rows.
"""

from typing import Any

import numpy as np

from ballcover import _core
from ballcover._index import Index
from ballcover.dask._borders import Border, Meetings, Survey, survey
from ballcover.dask._cluster import Cluster
from ballcover.dask._graph import Graph, Key
from ballcover.dask._router import Array, Router
from ballcover.dask._shard import Held

_MERGED_AT_ONCE = 8
_TRIAL_POINTS = 64


def find_components(
    router: Router, shards: list[Any], radius: float, starts: range
) -> tuple[Graph, list[Key]]:
    """Return a task for each chunk of rows, with their groups' numbers."""
    meetings = Meetings(router, shards, radius, _survey_groups)
    graph = meetings.graph
    hosts = list(zip(meetings.shards, meetings.surveys, strict=True))
    links = [
        meetings.add(_link_groups, shard, seen, border, guest=guest)
        for host, (shard, seen) in enumerate(hosts)
        for guest, border in meetings.guests(host)
    ]
    while len(links) > _MERGED_AT_ONCE:
        firsts = range(0, len(links), _MERGED_AT_ONCE)
        links = [graph.add(_merge_links, links[i : i + _MERGED_AT_ONCE]) for i in firsts]
    merged = graph.add(_merge_links, links)

    dealt = [
        graph.deal(graph.add(_rename, shard, seen, merged, starts=starts), len(starts))
        for shard, seen in hosts
    ]
    names = [graph.add(_gather_names, list(own)) for own in zip(*dealt, strict=True)]
    marks = [graph.add(_mark_firsts, key, start=at) for key, at in zip(names, starts, strict=True)]
    firsts_of_all = graph.add(_count_firsts, marks)
    return graph, [graph.add(_number_groups, key, firsts_of_all, step=starts.step) for key in names]


def _first_names(index: Index, names: Array, radius: float, cluster: Cluster) -> Array:
    """Return, for each point of the index, the least of the names in its group."""
    groups = Index._loaded(index._core, cluster.run()[0], "cpu", False).components(radius)
    least = np.full(len(names), np.iinfo(np.int64).max)
    np.minimum.at(least, groups, names)
    return least[groups]


def _survey_groups(held: Held, router: Router, radius: float, cluster: Cluster) -> Survey:
    shard = held.opened()
    names = _first_names(shard.index, shard.rows, radius, cluster)
    return survey(shard, names, router, radius, cluster)


def _index_like(model: Index, points: Array, cluster: Cluster) -> Index:
    return Index._loaded(_core.index_like(model._core, points, cluster.run()), None, "cpu", False)


def _touch(points: Array, index: Index, radius: float, cluster: Cluster) -> Array:
    """Say which of the points have one of the index's within the radius."""
    distances, ids = np.empty((len(points), 1)), np.empty((len(points), 1), np.int64)
    _core.knn_within(index._core, points, 1, radius, distances, ids, cluster.run())
    return ids[:, 0] >= 0


def _narrowed(border: Border, index: Index, radius: float, cluster: Cluster) -> Border:
    """Drop the points that touch none of the index's, unless too few would go to repay it."""
    trial = border.points[:: len(border.points) // _TRIAL_POINTS + 1].copy()
    if _touch(trial, index, radius, cluster).mean() > 0.5:
        return border
    kept = _touch(border.points, index, radius, cluster)
    return Border(border.points[kept], border.names[kept])


def _link_groups(
    held: Held, seen: Survey, guests: Border, guest: int, radius: float, cluster: Cluster
) -> Array:
    """Every pair across the border has both its points among those kept, so their groups tell."""
    if not len(guests.names) or guest not in seen.masks:
        return _merge_links([])
    index = held.opened().index
    guests = _narrowed(guests, index, radius, cluster)
    if not len(guests.names):
        return _merge_links([])
    own = seen.border(held, guest)
    own = _narrowed(own, _index_like(index, guests.points, cluster), radius, cluster)
    points, names = (np.concatenate(column) for column in zip(guests, own, strict=True))
    least = _first_names(_index_like(index, points, cluster), names, radius, cluster)
    return _merge_links([np.stack([names, least])])


def _merge_links(parts: list[Array]) -> Array:
    """Return a link to the least name of each group from each of its others, by rising name."""
    links = np.concatenate([np.empty((2, 0), np.int64), *parts], axis=1)
    names, places = np.unique(links.ravel(), return_inverse=True)
    ends, least = places.reshape(2, -1), np.arange(len(names))
    # Within two rounds every group with a link joins another, so there are few rounds.
    while ends.size:
        np.minimum.at(least, ends.max(axis=0), ends.min(axis=0))
        while not np.array_equal(further := least[least], least):
            least = further
        ends = least[ends]
        ends = ends[:, ends[0] != ends[1]]
    return np.stack([names, names[least]])[:, names != names[least]]


def _rename(held: Held, seen: Survey, links: Array, starts: range) -> list[tuple[Array, Array]]:
    """Return a shard's rows in each chunk, and the first row of each one's whole group."""
    names, rows = seen.names, held.opened().rows
    if links.size:
        old, new = links[:, np.searchsorted(links[0], names).clip(max=links.shape[1] - 1)]
        names = np.where(old == names, new, names)
    cuts = np.searchsorted(rows, starts[1:])
    return list(zip(np.split(np.array(rows), cuts), np.split(names, cuts), strict=True))


def _gather_names(parts: list[tuple[Array, Array]]) -> Array:
    rows, names = (np.concatenate(column) for column in zip(*parts, strict=True))
    gathered = np.empty_like(names)
    gathered[rows - rows.min()] = names
    return gathered


def _mark_firsts(names: Array, start: int) -> tuple[int, Array]:
    """Return how many rows of a chunk are the first of their group, and a bit for each row."""
    is_first = names == np.arange(start, start + len(names))
    return int(is_first.sum()), np.packbits(is_first)


def _count_firsts(marks: list[tuple[int, Array]]) -> tuple[Array, tuple[Array, ...]]:
    counts, bits = zip(*marks, strict=True)
    return np.cumsum([0, *counts]), bits


def _number_groups(
    names: Array, firsts: tuple[Array, tuple[Array, ...]], step: int
) -> tuple[Array]:
    """Return each row's group, whose number is how many others begin before it."""
    before, bits = firsts
    distinct, places = np.unique(names, return_inverse=True)
    cuts = np.searchsorted(distinct, step * np.arange(1, len(bits)))
    numbers = [
        before[chunk] + np.searchsorted(np.flatnonzero(np.unpackbits(bits[chunk])), own % step)
        for chunk, own in enumerate(np.split(distinct, cuts))
        if len(own)
    ]
    return (np.concatenate(numbers)[places],)
