"""Speed beside an approximate graph index."""

from functools import partial
from typing import Any

import faiss
import numpy as np

from bench.data_sets import K
from bench.embeddings.sets import Embeddings
from bench.native import Array
from bench.results import Race, Record
from bench.small_batches import race
from bench.timing import in_turns, timed

_LINKS = 32
_BUILD_BEAM = 100
_RECALL = 0.99
_TUNING_QUERIES = 1000
_BEAMS = np.unique(np.geomspace(K, 4096, 100).astype(int))

SETTINGS = {"links": _LINKS, "build_beam": _BUILD_BEAM, "wanted_recall": _RECALL}


def hnsw(data: Embeddings) -> Record:
    """Time FAISS's HNSW, at the narrowest beam that reaches the recall."""
    index = faiss.IndexHNSWFlat(data.points.shape[1], _LINKS, faiss.METRIC_INNER_PRODUCT)
    index.hnsw.efConstruction = _BUILD_BEAM
    build, _ = timed(partial(index.add, data.unit_points))

    def search(queries: Array) -> Any:
        return index.search(queries, K)[1]

    true = data.truth[1][:_TUNING_QUERIES]

    def hits_at(place: int) -> int:
        index.hnsw.efSearch = int(_BEAMS[place])
        found = search(data.queries[:_TUNING_QUERIES])
        return int((found[:, :, None] == true[:, None, :]).sum())

    low, high = 0, len(_BEAMS) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if hits_at(middle) / true.size >= _RECALL else (middle + 1, high)
    hits = hits_at(low)

    calls = [partial(each, data.queries) for each in (data.search, search)]
    ours, theirs = (seconds / len(data.queries) for seconds in in_turns(calls))
    alone = race(1, data.search, [("HNSW", search)], data.queries, data.require_leading_exact)
    return {
        "build_seconds": build,
        "beam": _BEAMS[low],
        "found": hits,
        "sought": true.size,
        "all": Race(ours=ours, theirs=theirs, peer="HNSW"),
        "alone": alone,
    }
