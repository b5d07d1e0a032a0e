"""Which points of one shard may be within a radius of another's, and how two shards meet."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ballcover.dask._cluster import Cluster
from ballcover.dask._graph import Graph, Key
from ballcover.dask._router import Array, Router
from ballcover.dask._shard import Held, Shard

_VALUES_AT_ONCE = 2**21


class Border(NamedTuple):
    """Some points of a shard, each with a number by which the whole index knows it."""

    points: Array
    names: Array


class Survey(NamedTuple):
    """What a shard knows before it meets any other."""

    names: Array
    masks: dict[int, Array]
    """For each shard that it may touch, a packed bit for each of its own points that may."""

    def border(self, held: Held, toward: int) -> Border:
        """Return a copy of the points that may touch that shard."""
        if toward not in self.masks:
            return Border(np.empty((0, 0)), np.empty(0, np.int64))
        shard = held.opened()
        mask = np.unpackbits(self.masks[toward], count=len(self.names)).view(bool)
        parts = [
            shard.points(first, last)[mask[first:last]]
            for first, last in _pieces(shard, 1)
            if mask[first:last].any()
        ]
        return Border(np.concatenate(parts), self.names[mask])


def survey(shard: Shard, names: Array, router: Router, radius: float, cluster: Cluster) -> Survey:
    """Route all of a shard's points, as if they were queries."""
    parts = [
        np.packbits(router.find_shards(shard.points(*piece), 0, radius, cluster.run()), axis=0)
        for piece in _pieces(shard, router.n_shards)
    ]
    masks = np.concatenate(parts).T if parts else ()
    return Survey(names, {other: mask.copy() for other, mask in enumerate(masks) if mask.any()})


class Meetings:
    """The graph of a call in which each two shards meet once: one sends its border to the other."""

    def __init__(
        self, router: Router, shards: list[Any], radius: float, look: Callable[..., Survey]
    ) -> None:
        """`look` is the task that surveys a shard."""
        self.graph = Graph(*shards)
        self.shards = [shard.key for shard in shards]
        self._constants = {"radius": radius, "cluster": Cluster.current()}
        known = self.graph.constant(router)
        self.surveys = [self.add(look, shard, known) for shard in self.shards]

    def add(self, task: Callable[..., Any], *keys: Key, **constants: Any) -> Key:
        """Add a task that also takes the radius and the cluster."""
        return self.graph.add(task, *keys, **self._constants, **constants)

    def guests(self, host: int) -> Iterator[tuple[int, Key]]:
        """Yield the shards that come to this one, which are half of the rest, and their borders."""
        for guest, (shard, seen) in enumerate(zip(self.shards, self.surveys, strict=True)):
            if guest != host and (guest < host) == bool((guest + host) % 2):
                yield guest, self.graph.add(_send_border, shard, seen, toward=host)


def _send_border(held: Held, seen: Survey, toward: int) -> Border:
    return seen.border(held, toward)


def _pieces(shard: Shard, width: int) -> Iterator[tuple[int, int]]:
    """Cut a shard's ids so that the copies stay small, and each piece's bits fill whole bytes."""
    step = 8 * max(_VALUES_AT_ONCE // (8 * max(shard.index.dimension, width)), 1)
    for first in range(0, len(shard.rows), step):
        yield first, min(first + step, len(shard.rows))
