"""Speed beside an approximate graph index."""

from functools import partial
from typing import Any

import faiss
import numpy as np

from bench.data_sets import K
from bench.embeddings.sets import Embeddings
from bench.native import Array
from bench.report import table
from bench.small_batches import Cell, race
from bench.timing import in_turns, timed

_LINKS = 32
_BUILD_BEAM = 100
_RECALL = 0.99
_TUNING_QUERIES = 1000
_BEAMS = np.unique(np.geomspace(K, 4096, 100).astype(int))


def _row(data: Embeddings) -> list[str]:
    index = faiss.IndexHNSWFlat(data.points.shape[1], _LINKS, faiss.METRIC_INNER_PRODUCT)
    index.hnsw.efConstruction = _BUILD_BEAM
    build, _ = timed(partial(index.add, data.unit_points))

    def search(queries: Array) -> Any:
        return index.search(queries, K)[1]

    def recall_at(place: int) -> float:
        index.hnsw.efSearch = int(_BEAMS[place])
        true = data.truth[1][:_TUNING_QUERIES]
        found = search(data.queries[:_TUNING_QUERIES])
        return float((found[:, :, None] == true[:, None, :]).sum() / true.size)

    low, high = 0, len(_BEAMS) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if recall_at(middle) >= _RECALL else (middle + 1, high)
    recall = recall_at(low)

    calls = [partial(each, data.queries) for each in (data.search, search)]
    ours, theirs = (seconds / len(data.queries) for seconds in in_turns(calls))
    alone = race(1, data.search, [("HNSW", search)], data.queries, data.require_leading_exact)
    whole = Cell("all", ours, theirs, "HNSW")
    return [data.name, f"{build:.0f}", str(_BEAMS[low]), f"{recall:.1%}", str(whole), str(alone)]


def hnsw(sets: list[Embeddings]) -> str:
    """Return the section on FAISS's HNSW."""
    header = ["set", "its build, s", "`efSearch`", "its recall", "all in one call", "1 a call"]
    return (
        f"## Beside FAISS's HNSW\n\nIt is approximate. It has M = {_LINKS}, `efConstruction` = "
        f"{_BUILD_BEAM}, and the least `efSearch` that finds {_RECALL:.0%} of the true\nneighbours "
        f"of {_TUNING_QUERIES:,} queries. Under 1, it is the faster.\n\n"
        + table(header, [_row(data) for data in sets])
    )
