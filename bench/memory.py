"""Memory, as the growth of a new process's resident set. Linux only."""

import multiprocessing
import re
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

import ballcover
from bench.data_sets import DataSet, K
from bench.native import Array

T = TypeVar("T")


def _status(name: str) -> int:
    match = re.search(rf"{name}:\s+(\d+) kB", Path("/proc/self/status").read_text())
    assert match is not None
    return 1024 * int(match[1])


def _peak_during(call: Callable[[], T]) -> tuple[int, T]:
    Path("/proc/self/clear_refs").write_text("5")  # Resets the high-water mark.
    before, code_before = _status("VmRSS"), _status("RssFile")
    result = call()
    return _status("VmHWM") - before - (_status("RssFile") - code_before), result


def _in_new_process(function: Callable[..., T], *arguments: Any) -> T:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _build(make_points: Callable[[], Array], metric: str) -> tuple[int, int]:
    points = make_points()
    peak, index = _peak_during(lambda: ballcover.Index(points, metric))
    return index.info().bytes, peak


def index_memory(make_points: Callable[[], Array], metric: str = "euclidean") -> tuple[int, int]:
    """Return the bytes of an index, and the peak while building it. The function is pickled."""
    return _in_new_process(_build, make_points, metric)


def _points_of(folder: Path, name: str) -> Array:
    return DataSet.load(folder, name).points


def build_memory(folder: Path, name: str) -> tuple[int, int]:
    """Return the same for a set."""
    return index_memory(partial(_points_of, folder, name))


def _search(dimension: int, count: int) -> int:
    random = np.random.default_rng(0)
    index = ballcover.Index(random.random((20_000, dimension), np.float32))
    queries = random.random((count, dimension), np.float32)
    peak, answer = _peak_during(lambda: index.knn(queries, K))
    return peak - answer.distances.nbytes - answer.ids.nbytes


def search_scratch(dimension: int, count: int) -> int:
    """Return the peak bytes, beyond its result, of a search among 20,000 uniform points."""
    return _in_new_process(_search, dimension, count)
