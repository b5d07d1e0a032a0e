"""The three passes of a build: sample, measure the lists, and shuffle."""

import zlib
from dataclasses import dataclass
from typing import Any

import dask
import numpy as np

from ballcover._arrays import Matrix
from ballcover._index import Index
from ballcover._metrics import Metric
from ballcover.dask._cluster import Cluster
from ballcover.dask._graph import Graph, row_chunks
from ballcover.dask._router import Array, Router, finite_rows
from ballcover.dask._shard import Shard

_LISTS_PER_SHARD = 64
_SAMPLE_PER_LIST = 48


@dataclass(frozen=True)
class Recipe:
    """What every task of a build knows."""

    metric: str
    options: dict[str, Any]
    n_shards: int
    seed: int
    cluster: Cluster


def build(points: Any, recipe: Recipe) -> tuple[Router, list[Any]]:
    """Return the router, and a lazy shard for each number. Dask remakes a shard that it loses."""
    chunks = row_chunks(points)
    wanted = min(
        recipe.n_shards * _LISTS_PER_SHARD * _SAMPLE_PER_LIST,
        recipe.cluster.shard_bytes * len(points) // points.nbytes + 1,
    )
    graph = Graph(points)
    samples = [
        graph.add(_sample, key, start=start, share=wanted / len(points), recipe=recipe)
        for key, start in chunks
    ]
    (router,) = dask.compute(*graph.delayed([graph.add(_draw, samples, recipe=recipe)]))

    graph = Graph(points)
    known = graph.constant(router)
    measured = [
        graph.add(_measure, key, known, start=start, recipe=recipe) for key, start in chunks
    ]
    ((sizes, radii, checksums),) = dask.compute(*graph.delayed([graph.add(_add_up, measured)]))
    router = router.placed(sizes, radii, recipe.n_shards)

    graph = Graph(points)
    known = graph.constant(router)
    parts = [
        graph.deal(
            graph.add(_split, key, known, start=start, checksum=checksum, recipe=recipe),
            recipe.n_shards,
        )
        for (key, start), checksum in zip(chunks, checksums, strict=True)
    ]
    shards = [graph.add(_build_shard, list(own), recipe=recipe) for own in zip(*parts, strict=True)]
    return router, graph.delayed(shards)


def _sample(block: Any, start: int, share: float, recipe: Recipe) -> Matrix:
    rows = finite_rows(block, start, "points")
    count = min(int(np.ceil(share * len(rows))), len(rows))
    chosen = np.random.default_rng([recipe.seed, start]).choice(len(rows), count, replace=False)
    if recipe.metric == "inner_product" and count:
        # Its embedding must be fitted to the largest value and to the longest point.
        largest = np.abs(rows, dtype=np.float64).max(axis=1)
        lengths = np.square(rows / np.float64(largest.max() or 1)).sum(axis=1)
        chosen = np.append(chosen, [largest.argmax(), lengths.argmax()])
    return rows[chosen]


def _draw(samples: list[Matrix], recipe: Recipe) -> Router:
    sample = np.random.default_rng(recipe.seed).permutation(np.concatenate(samples))
    metric = Metric(recipe.metric, recipe.options).core
    return Router.drawn(
        sample, metric, recipe.n_shards * _LISTS_PER_SHARD, recipe.seed, recipe.cluster.run()
    )


def _find_lists(
    block: Any, router: Router, start: int, recipe: Recipe
) -> tuple[Matrix, Array, Array, int]:
    rows = finite_rows(block, start, "points")
    lists, radii = router.find_lists(rows, start, False, recipe.cluster.run())
    return rows, lists, radii, zlib.crc32(lists.data, zlib.crc32(rows.ravel().data))


def _measure(block: Any, router: Router, start: int, recipe: Recipe) -> tuple[Array, Array, int]:
    _, lists, needed, checksum = _find_lists(block, router, start, recipe)
    radii = np.zeros(len(router.representatives), np.float32)
    np.maximum.at(radii, lists, needed)
    return np.bincount(lists, minlength=len(radii)), radii, checksum


def _add_up(measured: list[tuple[Array, Array, int]]) -> tuple[Array, Array, tuple[int, ...]]:
    sizes, radii, checksums = zip(*measured, strict=True)
    return np.sum(sizes, axis=0), np.max(radii, axis=0), checksums


def _split(
    block: Any, router: Router, start: int, checksum: int, recipe: Recipe
) -> list[tuple[Matrix, Array]]:
    rows, lists, _, found = _find_lists(block, router, start, recipe)
    # Otherwise a radius could be too short, or a remade shard could lose or repeat a point.
    if found != checksum:
        raise ValueError(
            f"the chunk that starts at row {start} gave other points or lists when it was read "
            "again; "
            "the array must give the same values each time, and the workers must use one SIMD "
            "target"
        )
    shards = router.shards_of(lists, start)
    order = np.argsort(shards, kind="stable")
    cuts = np.searchsorted(shards[order], np.arange(1, router.n_shards))
    return [(rows[own], own + start) for own in np.split(order, cuts)]


def _build_shard(parts: list[tuple[Matrix, Array]], recipe: Recipe) -> Shard:
    points, rows = (np.concatenate(column) for column in zip(*parts, strict=True))
    return Shard(
        Index(
            points,
            recipe.metric,
            seed=recipe.seed,
            threads=recipe.cluster.run()[0],
            **recipe.options,
        ),
        rows,
    )
