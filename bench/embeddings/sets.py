"""Embeddings under the cosine distance, and generated ones of any size."""

from collections.abc import Iterator
from functools import cached_property, partial

import faiss
import numpy as np
from scipy.spatial.distance import cdist

import ballcover
from bench.data_sets import DataSet, K
from bench.metrics.task import Task
from bench.native import Array
from bench.peers import SLICED, Search, Setting, faiss_settings, numpy_setting

_QUERIES = 4000
_SMALL_SHAPES = {"few rows": (500, 384), "few long rows": (5000, 4096)}
_TOPICS = 3000
_MADE_AT_ONCE = 20_000


def unit(rows: Array) -> Array:
    """Return the rows, each scaled to length 1."""
    return np.asarray(rows / np.linalg.norm(rows, axis=1, keepdims=True), np.float32)


def generated(rows: int, columns: int) -> Array:
    """Return unit rows about 3,000 topics, with a power-law spectrum and a common offset."""
    random = np.random.default_rng(0)
    spread = (np.arange(columns) + 20.0) ** -0.7
    mixing = spread[:, None] * np.linalg.qr(random.standard_normal((columns, columns)))[0]
    mixing = mixing.astype(np.float32)
    topics = random.standard_normal((_TOPICS, columns), np.float32)
    offset = 0.5 * np.sqrt(np.mean(spread**2)) * random.standard_normal(columns)
    points = np.empty((rows, columns), np.float32)
    for first in range(0, rows, _MADE_AT_ONCE):
        part = points[first : first + _MADE_AT_ONCE]
        near = 0.6 * topics[random.integers(_TOPICS, size=len(part))]
        part[:] = unit(
            (near + 0.8 * random.standard_normal(part.shape, np.float32)) @ mixing + offset
        )
    return points


class Embeddings(Task):
    """A set's first 4,000 queries. The peers are handed unit points, at no cost to them."""

    def __init__(self, data: DataSet) -> None:
        self.unit_points = unit(data.points)
        settings = [*faiss_settings(faiss.METRIC_INNER_PRODUCT), numpy_setting(by_product=True)]
        peers = [
            Setting(
                "FAISS in slices" if each.name.startswith(SLICED) else each.library,
                each.name,
                partial(self._build, each),
                each.fewest_queries,
            )
            for each in settings
        ]
        queries = data.queries[:_QUERIES]
        super().__init__(
            data.name, "cosine", data.points, queries, peers, partial(cdist, metric="cosine")
        )

    def _build(self, setting: Setting, _points: Array) -> Search:
        return setting.build(self.unit_points)

    @cached_property
    def index(self) -> ballcover.Index:
        return ballcover.Index(self.points, self.metric)

    def search(self, queries: Array) -> ballcover.Neighbours:
        return self.index.knn(queries, K)

    def require_leading_exact(self, distances: Array, ids: Array) -> None:
        """Stop the benchmark unless this is the true answer to the leading queries."""
        for found, true in zip((distances, ids), self.truth, strict=True):
            if not np.array_equal(found, true[: len(found)]):
                raise SystemExit(f"ballcover's answer on {self.name} is wrong")


def small_sets() -> Iterator[Embeddings]:
    """Yield generated sets with so few rows that an index has little to rule out."""
    for name, (rows, columns) in _SMALL_SHAPES.items():
        print(f"  {name}", flush=True)
        made = generated(rows + _QUERIES, columns)
        yield Embeddings(DataSet(name, made[:rows], made[rows:]))
