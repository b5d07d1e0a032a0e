"""One metric on one set, and the checks of its answers."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

import ballcover
from bench.data_sets import K
from bench.native import Array
from bench.peers import Search, Setting

_CHECKED = 32  # The queries that are held against another library's distances.


@dataclass
class Task:
    """Points and queries, the peers' settings, and another library's distance matrix."""

    name: str
    metric: str
    points: Array
    queries: Array
    peers: list[Setting]
    matrix: Callable[[Array, Array], Any]
    """Takes queries and points."""
    options: dict[str, Any] = field(default_factory=dict)
    max_distance: float = np.inf

    @property
    def ours(self) -> Setting:
        def build(points: Array) -> Search:
            index = ballcover.Index(points, self.metric, **self.options)
            return partial(index.knn, k=K, max_distance=self.max_distance)

        return Setting("ballcover", "defaults", build)

    @cached_property
    def _distances(self) -> Array:
        distances = np.array(self.matrix(self.queries[:_CHECKED], self.points), np.float64)
        distances[distances > self.max_distance] = np.inf
        return distances

    @cached_property
    def truth(self) -> tuple[Array, Array]:
        """Brute force's answer. The benchmark stops unless the other library agrees with it."""
        distances, ids = ballcover.brute_force(
            self.points, self.queries, K, self.metric, **self.options
        )
        beyond = distances > self.max_distance
        distances, ids = np.where(beyond, np.inf, distances), np.where(beyond, -1, ids)
        if self.count_wrong(ids):
            raise SystemExit(f"brute force's answer for {self.metric} on {self.name} is wrong")
        return distances, ids

    def count_wrong(self, ids: Array) -> int:
        """Count the checked queries that were given a point farther than a true neighbour."""
        ids = np.asarray(ids[:_CHECKED], np.int64)
        found = np.where(ids >= 0, np.take_along_axis(self._distances, ids, axis=1), np.inf)
        nearest = np.sort(np.partition(self._distances, K, axis=1)[:, :K], axis=1)
        return int((~np.isclose(np.sort(found, axis=1), nearest, 1e-9, 1e-12)).any(axis=1).sum())

    def require_exact(self, distances: Array, ids: Array) -> None:
        """Stop the benchmark unless this is the true answer, bit for bit."""
        if not (np.array_equal(distances, self.truth[0]) and np.array_equal(ids, self.truth[1])):
            raise SystemExit(f"ballcover's answer for {self.metric} on {self.name} is wrong")
