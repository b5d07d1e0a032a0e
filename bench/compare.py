"""Time this build of ballcover beside another, in turns, and print the ratios."""

import argparse
import multiprocessing
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

# Nothing here may import ballcover: a worker imports this module before it is told which.
from bench.data_sets import K, names_in

_ROUNDS = 5
_FEW_QUERIES = 320
_JOINED_POINTS = 30_000
_JOBS = ("build", "all queries", "16 a call", "1 a call", "outside", "knn_self", "brute_force")


def _use_package(folder: str) -> None:
    sys.path.insert(0, folder)


@cache
def _jobs(folder: Path, name: str) -> dict[str, Callable[[], Any]]:
    import ballcover  # Not before the worker has been told which.

    points, queries = (np.load(folder / f"{name}.{part}.npy") for part in ("base", "query"))
    index, small = ballcover.Index(points), ballcover.Index(points[:_JOINED_POINTS])
    box = points.min(axis=0), points.max(axis=0), (_FEW_QUERIES, points.shape[1])
    outside = np.random.default_rng(0).uniform(*box).astype(points.dtype)

    def in_calls(size: int) -> list[Any]:
        return [index.knn(queries[i : i + size], K) for i in range(0, _FEW_QUERIES, size)]

    calls: list[Callable[[], Any]] = [
        lambda: ballcover.Index(points),
        lambda: index.knn(queries, K),
        lambda: in_calls(16),
        lambda: in_calls(1),
        lambda: index.knn(outside, K),
        lambda: small.knn_self(K),
        lambda: ballcover.brute_force(points, queries[:_FEW_QUERIES], K),
    ]
    return dict(zip(_JOBS, calls, strict=True))


def _seconds(folder: Path, name: str, job: str) -> float:
    call = _jobs(folder, name)[job]
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def _row(folder: Path, name: str, other: Path) -> list[str]:
    context = multiprocessing.get_context("spawn")
    with (
        ProcessPoolExecutor(1, context) as ours,
        ProcessPoolExecutor(1, context, _use_package, (str(other.resolve()),)) as theirs,
    ):

        def speed_up(job: str) -> float:
            new, old = (
                each.submit(_seconds, folder, name, job).result() for each in (ours, theirs)
            )
            return old / new

        return [f"{statistics.median(speed_up(job) for _ in range(_ROUNDS)):.2f}" for job in _JOBS]


def main() -> None:
    """Print each job's time with the other build, over its time with this one."""
    parser = argparse.ArgumentParser(prog="python -m bench.compare", description=__doc__)
    parser.add_argument("folder", type=Path, help="holds NAME.base.npy and NAME.query.npy")
    parser.add_argument("--sets", nargs="+", metavar="NAME", help="default: all")
    parser.add_argument("other", type=Path, help="a folder that holds the other package")
    arguments = parser.parse_args()
    if not (arguments.other / "ballcover").is_dir():
        parser.error(f"{arguments.other} holds no package named ballcover")
    print(f"| set | {' | '.join(_JOBS)} |\n{'| --- ' * (len(_JOBS) + 1)}|")
    for name in arguments.sets or names_in(arguments.folder):
        print(
            f"| {name} | {' | '.join(_row(arguments.folder, name, arguments.other))} |", flush=True
        )


if __name__ == "__main__":
    main()
