"""The part `batches`: every set at 1, 4, 16 and 64 queries a call, from Python."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from timeit import timeit

import ballcover
from bench.data_sets import EMBEDDING_SETS, DataSet, K, each_set, names_in, timed_only
from bench.embeddings.sets import Embeddings, small_sets
from bench.native import Array, plain_scan
from bench.peers import THREADS, Search
from bench.regimes.entrants import Entrant, asking, entrants_for
from bench.results import Record
from bench.small_batches import race

_SIZES = (1, 4, 16, 64)
_CHECKED = 64


def _peers(data: DataSet) -> Iterator[tuple[str, Search]]:
    """Yield each peer with every thread, and each tree with one as well.

    A tree gains only threads from a batch, so one that loses badly to a scan is left out. So is
    FAISS in slices, which is FAISS with BLAS when a call is smaller than a slice.
    """
    entrants = [entrant for entrant in entrants_for(data.points) if not entrant.sliced]

    def seconds(entrant: Entrant) -> float:
        calls = [partial(entrant.knn, data.queries[i : i + 1], K) for i in range(3)]
        return min(timeit(call, number=1) for call in calls)

    scan = min(seconds(entrant) for entrant in entrants if entrant.scans)
    for entrant in entrants:
        if not entrant.scans and seconds(entrant) > THREADS * scan:
            continue
        yield entrant.name, asking(entrant.knn, K)
        if entrant.alone and entrant.alone is not entrant.knn:
            yield entrant.name, asking(entrant.alone, K)


def _row(
    data: DataSet | Embeddings,
    index: ballcover.Index,
    peers: list[tuple[str, Search]],
    check: Callable[[Array, Array], None],
) -> Record:
    races = [race(size, partial(index.knn, k=K), peers, data.queries, check) for size in _SIZES]
    return {"set": data.name, "shape": data.points.shape, "metric": index.metric, "races": races}


def _euclidean(data: DataSet) -> Record:
    expected = plain_scan(data.points, data.queries[:_CHECKED], K)

    def check(*found: Array) -> None:
        for ours, true in zip(found, expected, strict=True):
            if (ours[:_CHECKED] != true[: len(ours)]).any():
                raise SystemExit(f"ballcover's answer on {data.name} differs from the plain scan's")

    return _row(data, ballcover.Index(data.points), list(_peers(data)), check)


def _cosine(data: Embeddings) -> Record:
    # FAISS without BLAS and with it, and NumPy. The other settings differ only in larger calls.
    settings = data.peers[:2] + data.peers[-1:]
    peers = [(each.library, each.build(data.points)) for each in settings]
    return _row(data, data.index, peers, data.require_leading_exact)


def measure(folder: Path, sets: Sequence[str] = ()) -> Record:
    """Time the embeddings under the cosine distance, and the other sets under the Euclidean."""
    names = sets or timed_only(folder, names_in(folder))
    rows = [
        _cosine(Embeddings(data)) if data.name in EMBEDDING_SETS else _euclidean(data)
        for data in each_set(folder, names)
    ]
    if set(names) & set(EMBEDDING_SETS):
        rows += map(_cosine, small_sets())
    return {"k": K, "sizes": _SIZES, "sets": rows}
