"""The part `scaling`: how the build and the search grow with threads and with points."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import ballcover
from bench.data_sets import DataSet, K, each_set
from bench.growth import growth
from bench.native import serial_shares
from bench.peers import THREADS
from bench.results import Record
from bench.timing import in_turns

_MANY_QUERIES = 100_000
_ROUNDS = 15
_SGEMM_SIZE = 3000
_SIZES = (1_000_000, 10_000_000)


def _threads(data: DataSet) -> Record:
    index = ballcover.Index(data.points)
    square = np.random.default_rng(0).random((_SGEMM_SIZE, _SGEMM_SIZE), np.float32)

    def sgemm(threads: int) -> None:
        with threadpool_limits(threads):
            square @ square

    def build(threads: int) -> None:
        ballcover.Index(data.points, threads=threads)

    def search(threads: int) -> None:
        index.threads = threads
        index.knn(data.queries, K)

    queries = data.points[:_MANY_QUERIES] * np.float32(1.001)
    traced = serial_shares(data.points, queries, K).reshape(2, 2)
    jobs = (sgemm, build, search)
    times = in_turns([partial(job, count) for job in jobs for count in (1, THREADS)], _ROUNDS)
    return {
        "set": data.name,
        "seconds": {
            job.__name__: {"one": one, "every": every}
            for job, one, every in zip(jobs, times[::2], times[1::2], strict=True)
        },
        "traced": {
            job: {"serial_share": share, "gain_on_48": gain}
            for job, (share, gain) in zip(("build", "search"), traced, strict=True)
        },
    }


def _points(data: DataSet) -> Record:
    random = np.random.default_rng(0)
    noise = (
        float(np.median(ballcover.Index(data.points).knn(data.queries, 1).distances))
        / data.points.shape[1] ** 0.5
    )
    many = data.points[random.integers(len(data.points), size=_SIZES[-1])]
    many += noise * random.standard_normal(many.shape, np.float32)
    return {"set": data.name, "rows": growth(many, data.queries, _SIZES, "euclidean")}


def measure(folder: Path, sets: Sequence[str] = ("tiny16", "tiny4", "tiny32")) -> Record:
    """Time each set on one thread and on all, and enlarge the first."""
    loaded = list(each_set(folder, sets))
    if wide := [data.name for data in loaded if data.points.dtype != np.float32]:
        raise SystemExit(f"scaling needs sets of float32, unlike {', '.join(wide)}")
    return {
        "threads": THREADS,
        "rounds": _ROUNDS,
        "sets": [_threads(data) for data in loaded],
        "growth": _points(loaded[0]),
    }
