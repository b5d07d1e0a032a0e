"""Exact search against mlpack's cover tree."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import mlpack
import numpy as np
from threadpoolctl import threadpool_limits

import ballcover
from bench.data_sets import DataSet, each_set
from bench.native import Array
from bench.page.markdown import table
from bench.paper.common import PAPER_SETS, Page, panels
from bench.peers import THREADS
from bench.timing import in_turns

# The tree's build is nearly quadratic: 8 seconds for 20,000 points of tiny32, so hours for all.
_FEWEST_POINTS = 10_000
_SLOW_BUILD_SECONDS = 15

_SECONDS = 1.0  # A timing takes as many queries as fit in about this.

# The paper's seconds for 10,000 queries: its cover tree on one core, and its RBC on four.
_PAPER = {
    "bio": (18.9, 6.4),
    "covertype": (0.4, 1.1),
    "robot": (4.6, 5.1),
    "tiny4": (0.5, 1.2),
    "tiny8": (14.6, 3.3),
    "tiny16": (178.9, 25.1),
    "tiny32": (387.0, 67.9),
}

# Each set has a process of its own, which holds its tree here. So the slow builds run side by side.
_held: dict[str, Any] = {}


def _build(points: Array) -> int:
    """Double the points until a build is slow, and return how many the last tree holds."""
    threadpool_limits(1)
    size = _FEWEST_POINTS
    while True:
        start = time.process_time()
        held = points[:size].astype(np.float64)  # The tree borrows them.
        _held.update(
            tree=mlpack.knn(reference=held, tree_type="cover")["output_model"], points=held
        )
        if size >= len(points) or time.process_time() - start > _SLOW_BUILD_SECONDS:
            return len(held)
        size *= 2


def _search(queries: Array, algorithm: str) -> tuple[float, float, Array]:
    """Return when it started, when it ended, and the ids."""
    queries = queries.astype(np.float64)
    start = time.monotonic()
    found = mlpack.knn(input_model=_held["tree"], query=queries, k=1, algorithm=algorithm)
    return start, time.monotonic(), found["neighbors"]


def _seconds_per_query(queries: Array, algorithm: str, processes: int) -> tuple[float, Array]:
    """Split the queries among forks that share the tree, which has no threads of its own."""
    if processes == 1:
        parts = [_search(queries, algorithm)]
    else:
        with multiprocessing.get_context("fork").Pool(processes) as pool:
            parts = pool.map(
                partial(_search, algorithm=algorithm), np.array_split(queries, processes)
            )
    starts, ends, ids = zip(*parts, strict=True)
    return (max(ends) - min(starts)) / len(queries), np.concatenate(ids)


def _tree_seconds(worker: ProcessPoolExecutor, data: DataSet) -> tuple[list[float], int]:
    """Return its seconds for all the queries, on one core and on all, and the queries timed."""
    nearest = ballcover.Index(data.points).knn(data.queries, 1).distances

    def per_query(size: int, algorithm: str, processes: int = 1) -> float:
        seconds, ids = worker.submit(
            _seconds_per_query, data.queries[:size], algorithm, processes
        ).result()
        if not np.allclose(data.distances_to(ids), nearest[:size], rtol=1e-12, atol=0):
            raise SystemExit(f"the cover tree's answer on {data.name} differs")
        return seconds

    size = int(np.clip(_SECONDS / per_query(20, "single_tree"), 100, len(data.queries)))
    best = min(("single_tree", "dual_tree"), key=partial(per_query, size))
    medians = [
        np.median([per_query(size, best, processes) for _ in range(3)])
        for processes in (1, THREADS)
    ]
    return [float(median) * len(data.queries) for median in medians], size


def run(folder: Path) -> Page:
    """Time k = 1 on one thread each, and on all the cores."""
    figure, (panel,) = panels(1, 1)
    rows = []
    with ExitStack() as stack:
        spawn = multiprocessing.get_context("spawn")
        sets = list(each_set(folder, PAPER_SETS))
        workers = [stack.enter_context(ProcessPoolExecutor(1, spawn)) for _ in sets]
        builds = [
            worker.submit(_build, data.points) for worker, data in zip(workers, sets, strict=True)
        ]
        for data, build in zip(sets, builds, strict=True):
            data.points = data.points[: build.result()]

        for place, (worker, data) in enumerate(zip(workers, sets, strict=True)):
            theirs, size = _tree_seconds(worker, data)
            indexes = [ballcover.Index(data.points, threads=threads) for threads in (1, THREADS)]
            ours = in_turns([partial(index.knn, data.queries, 1) for index in indexes])
            mark = "*" if size < len(data.queries) else ""
            row = [data.name, f"{len(data.points):,}"]
            for side, (tree, own) in enumerate(zip(theirs, ours, strict=True)):
                row += [f"{tree:.3g}{mark}", f"{own:.3g}", f"**{tree / own:.0f}**"]
                label = ("one thread each", f"{THREADS} cores each")[side] if place == 0 else None
                panel.barh(
                    place + 0.4 * side - 0.2,
                    tree / own,
                    0.4,
                    log=True,
                    color=f"C{side}",
                    label=label,
                )
            rows.append([*row, "{}, {}".format(*_PAPER[data.name])])

    panel.set(
        yticks=range(len(PAPER_SETS)),
        yticklabels=PAPER_SETS,
        xlabel="speed-up over the cover tree",
        xlim=(1, None),
    )
    panel.invert_yaxis()
    figure.legend(loc="outside upper center", ncols=2)
    header = [
        "set",
        "points",
        "one thread: cover tree",
        "ballcover",
        "ratio",
        f"{THREADS} cores: cover tree",
        "ballcover",
        "ratio",
        "the paper: cover tree, RBC",
    ]
    return Page(
        "Exact search against a cover tree",
        "Seconds for all the queries, at k = 1. The tree is mlpack "
        f"{version('mlpack')}'s, with the faster of its\n"
        "single-tree and dual-tree searches. A star marks a time scaled up "
        "from a subset. The paper ran its\n"
        "cover tree on one core and its RBC on four.\n\n"
        "Its build is nearly quadratic, so both sides get the same leading rows of each set:\n"
        f"their number doubles until a build takes over {_SLOW_BUILD_SECONDS} seconds.\n\n"
        + table(header, rows),
        figure,
    )
