"""Memory, as the growth of a new process's resident set. Linux only."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

import ballcover
from bench.data_sets import DataSet, K
from bench.native import Array
from bench.processes import in_new_process
from bench.results import Record

T = TypeVar("T")


def _status(name: str) -> int:
    match = re.search(rf"{name}:\s+(\d+) kB", Path("/proc/self/status").read_text())
    assert match is not None
    return 1024 * int(match[1])


def peak_during(call: Callable[[], T]) -> tuple[int, T]:
    """Return how far this process's memory rose during a call, and the call's result."""
    Path("/proc/self/clear_refs").write_text("5")  # Resets the high-water mark.
    before, code_before = _status("VmRSS"), _status("RssFile")
    result = call()
    return _status("VmHWM") - before - (_status("RssFile") - code_before), result


def _build(make_points: Callable[[], Array], metric: str) -> Record:
    points = make_points()
    peak, index = peak_during(lambda: ballcover.Index(points, metric))
    return {"points_bytes": points.nbytes, "index_bytes": index.info().bytes, "peak_bytes": peak}


def index_memory(make_points: Callable[[], Array], metric: str = "euclidean") -> Record:
    """Return the bytes of an index, and the peak while building it. The function is pickled."""
    return in_new_process(_build, make_points, metric)


def _points_of(folder: Path, name: str) -> Array:
    return DataSet.load(folder, name).points


def set_memory(folder: Path, name: str) -> Record:
    """Return the same for a set."""
    return index_memory(partial(_points_of, folder, name))


def _search(size: int, dimension: int, count: int) -> int:
    random = np.random.default_rng(0)
    index = ballcover.Index(random.random((size, dimension), np.float32))
    queries = random.random((count, dimension), np.float32)
    peak, answer = peak_during(lambda: index.knn(queries, K))
    return peak - answer.distances.nbytes - answer.ids.nbytes


def search_scratch(size: int, dimension: int, count: int) -> int:
    """Return the peak bytes, beyond its result, of a search among uniform points."""
    return in_new_process(_search, size, dimension, count)
