"""Jobs whose pairs are far too many to hold: their time, and their memory."""

import ctypes
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import ballcover
from bench.jobs.task import MIN_POINTS, Task, within_limit
from bench.memory import peak_during
from bench.processes import in_new_process
from bench.results import Record

_CROWD = 1_000_000
_CROWD_COLUMNS = (3, 64)
_CROWD_LIMIT = 30.0


def _prepare_crowd(rows: int, columns: int, min_points: int) -> tuple[Callable[[], bool], None]:
    points = np.random.default_rng(0).random((rows, columns), np.float32)
    diagonal = columns**0.5
    return lambda: not ballcover.Index(points).components(diagonal, min_points).any(), None


def _crowd(columns: int, min_points: int) -> Record:
    prepare = partial(_prepare_crowd, _CROWD, columns, min_points)
    seconds, is_one_group, _ = within_limit(prepare, _CROWD_LIMIT)
    if seconds is not None and not is_one_group:
        raise SystemExit("ballcover split points that are all within the radius of each other")
    return {
        "shape": (_CROWD, columns),
        "min_points": min_points,
        "seconds": _CROWD_LIMIT if seconds is None else seconds,
        "stopped": seconds is None,
    }


def crowds() -> list[Record]:
    """Time a build and `components` on points that are all within the radius of each other."""
    print("  crowds", flush=True)
    return [_crowd(columns, least) for columns in _CROWD_COLUMNS for least in (1, MIN_POINTS)]


def _peak(file: Path, rows: int, job: str, arguments: tuple[float, ...]) -> int:
    points = np.load(file, mmap_mode="r")[:rows].copy()
    # A small job would otherwise fit in what the imports have freed, and seem to take nothing.
    ctypes.CDLL(None).malloc_trim(0)
    return peak_during(lambda: getattr(ballcover.Index(points), job)(*arguments))[0]


def memory(task: Task) -> list[Record]:
    """Return each job's peak bytes, its build included, on a tenth of the rows and on all."""
    print(f"  memory on {task.name}", flush=True)
    sizes = [len(task.points) // 10, len(task.points) // 10 * 10]
    jobs = {"components": (task.radius, MIN_POINTS), "spanning_tree": (MIN_POINTS,)}
    with TemporaryDirectory() as folder:
        file = Path(folder) / "points.npy"
        np.save(file, task.points)
        return [
            {
                "set": task.name,
                "job": job,
                "points": sizes,
                "peak_bytes": [in_new_process(_peak, file, n, job, arguments) for n in sizes],
            }
            for job, arguments in jobs.items()
        ]
