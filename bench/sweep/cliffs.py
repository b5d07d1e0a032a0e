"""Inputs that are known to be hard, each beside the peer or the fresh build that it must match."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import faiss
import numpy as np
from scipy.spatial import KDTree
from sklearn.neighbors import BallTree
from sklearn.neighbors import KDTree as CountingTree

import ballcover
from bench.data_sets import K
from bench.peers import THREADS, use_faiss_blocks
from bench.results import Record
from bench.sweep.race import cpu_seconds
from bench.sweep.tables import Array
from bench.timing import timed

_QUERIES = 2000
_SIZES = (200_000, 2_000_000)
_ROUNDS = 3

Call = Callable[[], Any]
Index = partial(ballcover.Index, threads=1)


class Cliff(NamedTuple):
    """The peer is timed by the quickest of its calls."""

    name: str
    ours: Call
    peer: str
    theirs: list[Call]
    threads: int = 1
    """ballcover's. With several, processor time would add them up, so the clock is used."""

    def _seconds(self, call: Call) -> float:
        return cpu_seconds(call) if self.threads == 1 else timed(call)[0]

    def measure(self) -> Record:
        calls = (self.ours, *self.theirs)
        rounds = [[self._seconds(call) for call in calls] for _ in range(_ROUNDS)]
        ours, *theirs = np.min(rounds, axis=0)
        return {
            "input": self.name,
            "threads": self.threads,
            "our_seconds": ours,
            "their_seconds": min(theirs),
            "peer": self.peer,
        }


def _trees(points: Array, **options: Any) -> list[KDTree]:
    return [KDTree(points, balanced_tree=balanced, **options) for balanced in (True, False)]


def _beside_scipy(name: str, index: ballcover.Index, points: Array, queries: Array) -> Cliff:
    theirs: list[Call] = [partial(tree.query, queries, K) for tree in _trees(points)]
    return Cliff(name, partial(index.knn, queries, K), "SciPy", theirs)


def _beside_faiss(name: str, metric: str, points: Array, queries: Array, k: int) -> Cliff:
    kind = faiss.METRIC_L2 if metric == "euclidean" else faiss.METRIC_INNER_PRODUCT
    flat = faiss.IndexFlat(points.shape[1], kind)
    flat.add(points)

    def search(block: int) -> None:
        use_faiss_blocks(block)
        flat.search(queries, k)

    ours = partial(Index(points, metric).knn, queries, k)
    return Cliff(name, ours, "FAISS", [partial(search, block) for block in (256, 1024)])


def _beside_fresh(name: str, index: ballcover.Index, points: Array, queries: Array) -> Cliff:
    fresh = partial(Index(points, index.metric).knn, queries, K)
    return Cliff(name, partial(index.knn, queries, K), "a fresh build", [fresh])


def scales() -> Iterator[Cliff]:
    """Yield tables whose values have several scales."""
    random = np.random.default_rng(0)
    for n in _SIZES:
        points = random.random((n, 3), np.float32)
        points[random.random(n) < 0.2, 1] = 1e20
        index = Index(points)
        ordinary = random.random((_QUERIES, 3), np.float32)
        yield _beside_scipy(f"fill value 1e20, {n:,} points", index, points, ordinary)
        yield _beside_scipy("the same, with fills in the queries", index, points, points[:_QUERIES])

        rows = random.random((n + _QUERIES, 3))
        rows[:, 0] = 1.7e12 + 8.64e7 * random.integers(30, size=len(rows))
        index = Index(rows[:n])
        yield _beside_scipy(f"30 dates, {n:,} points", index, rows[:n], rows[n:])
        later = np.c_[np.full(100, rows[:, 0].max() + 8.64e7), rows[-100:, 1:]]
        yield _beside_scipy("the same, with queries a day after the last", index, rows[:n], later)

        rows = random.random((n + _QUERIES, 3)) + 1e9 * random.integers(2, size=(n + _QUERIES, 1))
        yield _beside_scipy(f"two far clusters, {n:,} points", Index(rows[:n]), rows[:n], rows[n:])


def updates() -> Iterator[Cliff]:
    """Yield indexes that updates have changed."""
    random = np.random.default_rng(0)
    flat = (random.standard_normal((60_000, 4)) @ random.standard_normal((4, 128))).astype("f")
    full = random.standard_normal((30_500, 128), np.float32)
    index = Index(flat)
    index.add(full[500:])
    yield _beside_fresh(
        "rank 4, then rows of full rank", index, np.r_[flat, full[500:]], full[:500]
    )

    index = Index(full[500:], "inner_product")
    index.remove(index.add(1e5 * full[0]))
    yield _beside_fresh("a long point, added and removed", index, full[500:], full[:500])

    points = random.random((200_000, 3))
    index = Index(points)
    copies = np.tile([0.5, 0.5, 0.5], (20_000, 1))
    for copy in copies:
        index.add(copy)
    every = np.r_[points, copies]
    yield _beside_fresh("20,000 copies, added one at a time", index, every, copies[:_QUERIES])
    yield _beside_scipy("the same", index, every, copies[:_QUERIES])

    def removing(n: int) -> Call:
        points = random.random((n, 3))
        points[::100] = 0.5
        index, ids = Index(points), iter(random.permutation(n).tolist())
        index.remove(next(ids))

        def remove() -> None:
            for _ in range(5000):
                index.remove(next(ids))

        return remove

    name = "5,000 single removals from 1,000,000 points"
    yield Cliff(name, removing(1_000_000), "those from 100,000", [removing(100_000)])


def counts() -> Iterator[Cliff]:
    """Yield counts with large radii."""
    random = np.random.default_rng(0)
    points, queries = random.random((1_000_000, 2)), random.random((200, 2))
    index, trees = Index(points), [CountingTree(points), BallTree(points)]
    for radius in (0.3, 0.8, 2):
        theirs: list[Call] = [
            partial(tree.query_radius, queries, radius, count_only=True) for tree in trees
        ]
        name = f"`count` within {radius} in the unit square"
        yield Cliff(name, partial(index.count, queries, radius), "scikit-learn", theirs)


def _sparse(random: np.random.Generator, rows: int, values: Array) -> Array:
    """Return unit rows of 1,000 columns, with a few set."""
    dense = np.zeros((rows, 1000), np.float32)
    columns = random.random(dense.shape, np.float32).argpartition(values.shape[1])
    np.put_along_axis(dense, columns[:, : values.shape[1]], values, axis=1)
    return np.asarray(dense / np.linalg.norm(dense, axis=1, keepdims=True))


def ties() -> Iterator[Cliff]:
    """Yield searches in which most points tie."""
    random = np.random.default_rng(0)
    points = random.standard_normal((50_000, 128), np.float32)
    yield _beside_faiss("zero queries, cosine", "cosine", points, 0 * points[:1000], K)
    for name, values in [("equal", np.ones((10_500, 2))), ("random", random.random((10_500, 2)))]:
        rows = _sparse(random, len(values), values)
        title = f"2 {name} values in 1,000 columns, cosine, k = 100"
        yield _beside_faiss(title, "cosine", rows[500:], rows[:500], 100)
    rows = _sparse(random, 20_500, np.ones((20_500, 1)))
    for metric in ("euclidean", "cosine"):
        yield _beside_faiss(f"one-hot rows, {metric}, k = 100", metric, rows[500:], rows[:500], 100)


def pairs(folder: Path) -> Iterator[Cliff]:
    """Yield the pairs of a lidar scan, in the open and in a periodic box."""
    points = np.load(folder / "lidar.base.npy")
    points -= points.min(axis=0)
    for name, box in [("", None), (", periodic", points.max(axis=0) + 1)]:
        theirs: list[Call] = [
            partial(tree.query_pairs, 1.5, output_type="ndarray")
            for tree in _trees(points, boxsize=box)
        ]
        for threads in sorted({1, THREADS}):
            index = Index(points, boxsize=box, threads=threads)
            for join in (index.pairs, index.range_self):
                title = f"`{join.__name__}` within 1.5 m on lidar{name}"
                yield Cliff(title, partial(join, 1.5), "SciPy", theirs, threads)
