"""The measurements of the part `vectors` that involve no peer."""

import statistics
from functools import partial
from pathlib import Path

import numpy as np

import ballcover
from bench.data_sets import DataSet, K
from bench.memory import search_scratch
from bench.native import Array
from bench.results import Record
from bench.timing import timed

_SGEMM_SIZE = 4096
_SCRATCH_POINTS = 20_000
_SCRATCH_QUERIES = (100_000, 1_000_000)
_DUPLICATES_SHAPE = (100_000, 8)
_DUPLICATES_QUERIES = 10_000


def primitive(data: DataSet, rounds: int) -> Record:
    """Time brute force in turns with a large matrix product."""
    square = np.random.default_rng(0).random((_SGEMM_SIZE, _SGEMM_SIZE), np.float32)
    other, product = square.copy(), square.copy()
    ours, sgemm = [], []
    for _ in range(rounds + 2):
        seconds, answer = timed(lambda: ballcover.brute_force(data.points, data.queries, K))
        data.require_exact(*answer)
        ours.append(seconds)
        sgemm.append(timed(lambda: np.matmul(square, other, product))[0])
    return {
        "set": data.name,
        "products": data.points.size * len(data.queries),
        "seconds": statistics.median(ours),
        "sgemm_size": _SGEMM_SIZE,
        "sgemm_seconds": statistics.median(sgemm),
    }


def scratch() -> Record:
    """Measure the memory that a search needs beyond its result."""
    rows = [
        {"columns": d, "bytes": [search_scratch(_SCRATCH_POINTS, d, n) for n in _SCRATCH_QUERIES]}
        for d in (3, 24)
    ]
    return {"points": _SCRATCH_POINTS, "queries": _SCRATCH_QUERIES, "rows": rows}


def duplicates(rounds: int) -> Record:
    """Time degenerate rows beside random ones."""
    random = np.random.default_rng(0).random(_DUPLICATES_SHAPE, np.float32)
    one = np.float32(1)
    kinds: dict[str, Array] = {
        "uniform": random,
        "two distinct points": random[(random[:, 0] < 0.5).astype(int)],
        "all equal": np.ones_like(random),
        "values one ulp apart": np.where(random < 0.5, one, np.nextafter(one, 2 * one)),
    }
    rows = []
    for kind, points in kinds.items():
        builds = [timed(partial(ballcover.Index, points)) for _ in range(rounds)]
        queries = points[:_DUPLICATES_QUERIES]
        searches = [timed(partial(index.knn, queries, K)) for _, index in builds]
        build, search = (statistics.median(t for t, _ in each) for each in (builds, searches))
        rows.append({"kind": kind, "build_seconds": build, "query_seconds": search})
    return {"shape": _DUPLICATES_SHAPE, "queries": _DUPLICATES_QUERIES, "rows": rows}


def published_answers(folder: Path, data: DataSet) -> Record:
    """Hold our answer against NAME.truth.npy. Equal distances may swap."""
    published = np.load(folder / f"{data.name}.truth.npy")
    distances, ids = ballcover.Index(data.points).knn(data.queries, published.shape[1])
    equal = np.count_nonzero(distances == data.distances_to(published))
    if equal != published.size:
        raise SystemExit(f"ballcover's answer on {data.name} differs from the published one")
    return {
        "set": data.name,
        "queries": len(published),
        "k": published.shape[1],
        "equal_distances": equal,
        "equal_ids": np.count_nonzero(ids == published),
    }
