"""The representatives, and which shards hold their lists."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ballcover import _core
from ballcover._arrays import Matrix, as_values
from ballcover._exact import widened
from ballcover._index import Index
from ballcover.dask._cluster import Run

Array: TypeAlias = NDArray[Any]

# A list with more than this share of a shard's points is dealt out among the shards that it covers.
_HEAVY = 0.125
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@contextmanager
def in_chunk(start: int) -> Iterator[None]:
    """Say where the rows start that an error counts from 0."""
    try:
        yield
    except ValueError as error:
        raise ValueError(
            f"in the chunk that starts at row {start}: {error}" if start else str(error)
        ) from None


def finite_rows(block: Any, start: int, what: str) -> Matrix:
    """Return a chunk as the core takes it."""
    with in_chunk(start):
        # bfloat16 travels as float32, and an index narrows long rows again.
        rows = widened(as_values(block, what))
    if not np.isfinite(rows).all():
        row, column = np.argwhere(~np.isfinite(rows))[0]
        value = "NaN" if np.isnan(rows[row, column]) else "infinity"
        raise ValueError(
            f"{what} hold {value} at row {start + row}, column {column}; every value must be finite"
        )
    return rows


@dataclass(frozen=True)
class Router:
    """All that the client keeps of the points."""

    anchor: Index
    """An index of a few points, which carries the metric and makes the sketches."""
    representatives: Array
    radii: Array
    places: Array
    """Where each list starts and ends on a line on which shard i is [i, i + 1)."""
    spans: Array
    """Each list's first shard, and the one after its last."""
    n_shards: int = 1

    @classmethod
    def drawn(
        cls, sample: Matrix, metric: _core.Metric, lists: int, seed: int, run: Run
    ) -> "Router":
        """Return a router whose lists are not yet placed."""
        core, values = _core.draw_router(sample, metric, lists, seed, run)
        anchor = Index._loaded(core, None, "cpu", False)
        representatives = np.array(values, np.float32).reshape(-1, anchor.info().filter_width)
        return cls(anchor, representatives, np.empty(0), np.empty(0), np.empty(0))

    def placed(self, sizes: Array, radii: Array, n_shards: int) -> "Router":
        """Return it with near lists side by side, cut into equal shards."""
        order = _near_together(self.representatives.astype(np.float64), sizes, n_shards)
        shares = sizes * (n_shards / sizes.sum())
        ends = np.empty(len(sizes))
        ends[order] = np.cumsum(shares[order])
        margin = np.where(shares > _HEAVY, 0, shares / 2)
        places = np.stack([ends - shares + margin, ends - margin], axis=1).clip(
            0, np.nextafter(n_shards, 0)
        )
        places[:, 1] = np.where(shares > _HEAVY, places[:, 1], places[:, 0])
        spans = places.astype(np.uint32)
        spans[:, 1] += sizes > 0
        return replace(self, radii=radii, places=places, spans=spans, n_shards=n_shards)

    def find_lists(
        self, rows: Matrix, start: int, are_queries: bool, run: Run
    ) -> tuple[Array, Array]:
        """Return each row's list, and the radius that the list needs for it."""
        lists, radii = np.empty(len(rows), np.uint32), np.empty(len(rows), np.float32)
        with in_chunk(start):
            _core.find_lists(
                self.anchor._core, self.representatives, rows, are_queries, lists, radii, run
            )
        return lists, radii

    def shards_of(self, lists: Array, start: int) -> Array:
        """Return the shard of each row. Its number chooses among a heavy list's."""
        numbers = np.arange(start, start + len(lists), dtype=np.uint64)
        fractions = (numbers * _GOLDEN >> np.uint64(40)) * 2.0**-24
        low, high = self.places[lists].T
        shards: Array = np.minimum(low + (high - low) * fractions, high).astype(np.intp)
        return shards

    def find_shards(self, queries: Matrix, start: int, radius: float | Array, run: Run) -> Array:
        """Return, for each query and shard, whether that may hold a point within the radius."""
        needed = np.zeros((len(queries), self.n_shards), np.uint8)
        lists = (self.representatives, self.radii, self.spans.ravel())
        with in_chunk(start):
            _core.find_shards(self.anchor._core, lists, queries, radius, needed, run)
        return needed.view(bool)


def _near_together(points: Array, sizes: Array, n_shards: int) -> Array:
    """Return an order of the lists, from halving them by weight across their longest direction."""
    if n_shards == 1 or len(points) < 2 or not sizes.any():
        return np.arange(len(points))
    centred = points - np.average(points, axis=0, weights=sizes)
    direction = np.linalg.svd(centred * np.sqrt(sizes)[:, None], full_matrices=False)[2][0]
    order = np.argsort(centred @ direction, kind="stable")
    left = n_shards // 2
    cut = np.searchsorted(np.cumsum(sizes[order]) - sizes[order] / 2, sizes.sum() * left / n_shards)
    halves = zip(np.split(order, [cut]), (left, n_shards - left), strict=True)
    return np.concatenate(
        [half[_near_together(points[half], sizes[half], count)] for half, count in halves]
    )
