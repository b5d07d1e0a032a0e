"""Speed beside FAISS's Panorama, and under the metrics that agree on unit rows."""

from collections.abc import Callable
from functools import partial

import faiss
import numpy as np

import ballcover
from bench.data_sets import K
from bench.embeddings.sets import Embeddings, unit
from bench.results import Race, Record
from bench.small_batches import race
from bench.timing import in_turns

_PANORAMA_SAMPLE = 20_000
_METRICS = ("euclidean", "cosine", "inner_product")


def panorama(data: Embeddings) -> Race:
    """Time lone queries beside FAISS's exact index that prunes by leading coordinates."""
    sample = data.unit_points[:_PANORAMA_SAMPLE]
    centred = sample - sample.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred)[1][:, ::-1].copy()
    index = faiss.index_factory(axes.shape[0], "FlatL2Panorama16")
    index.add(data.unit_points @ axes)

    # Both sides are called with a query's number, so that its rotation is not timed.
    rotated = unit(data.queries) @ axes
    return race(
        1,
        lambda numbers: data.search(data.queries[numbers]),
        [("Panorama", lambda numbers: index.search(rotated[numbers], K))],
        np.arange(len(rotated)),
        data.require_leading_exact,
    )


def metrics(data: Embeddings) -> Record:
    """Return each metric's seconds, for all the queries in one call and for some one by one."""
    queries = unit(data.queries)
    indexes = [ballcover.Index(data.unit_points, metric) for metric in _METRICS]

    def alone(index: ballcover.Index) -> None:
        for query in queries[:400]:
            index.knn(query, K)

    def seconds(ask: Callable[[ballcover.Index], object]) -> dict[str, float]:
        times = in_turns([partial(ask, index) for index in indexes], 5)
        return dict(zip(_METRICS, times, strict=True))

    return {"all": seconds(lambda index: index.knn(queries, K)), "alone": seconds(alone)}
