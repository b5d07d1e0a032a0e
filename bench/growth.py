"""How an index grows with its number of points."""

from collections.abc import Sequence
from functools import partial

import ballcover
from bench.data_sets import K
from bench.native import Array
from bench.results import Record
from bench.timing import in_turns


def growth(points: Array, queries: Array, sizes: Sequence[int], metric: str) -> list[Record]:
    """Time a build and a search on so many of the leading points, the sizes in turns."""
    indexes: dict[int, ballcover.Index] = {}

    def build(size: int) -> None:
        index = ballcover.Index(points[:size], metric)
        indexes.setdefault(size, index)

    builds = in_turns([partial(build, size) for size in sizes])
    searches = in_turns([partial(indexes[size].knn, queries, K) for size in sizes])
    return [
        {
            "points": size,
            "queries": len(queries),
            "build_seconds": built,
            "query_seconds": searched,
            "index_bytes": indexes[size].info().bytes,
        }
        for size, built, searched in zip(sizes, builds, searches, strict=True)
    ]
