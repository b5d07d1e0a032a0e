"""The rows and the radius of a job, and how a job is timed."""

import multiprocessing
import statistics
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any, TypeVar

import numpy as np

import ballcover
from bench.data_sets import DataSet
from bench.native import Array
from bench.timing import timed

T = TypeVar("T")

MIN_POINTS = 10

# The peers that take n² distances set these sizes.
_ROWS = {"lidar": None, "bio": 50_000, "minilm": 20_000}
_USUAL_ROWS = 100_000

# A peer compares squares, and may round a distance that equals the radius the other way.
_CLEAR_OF_TIES = 1 + 1e-9

_MOST_RUNS = 5
_ENOUGH_SECONDS = 2.0


@dataclass
class Task:
    """The leading points of a set, and the median distance to their 10th neighbours."""

    name: str
    points: Array
    queries: Array
    radius: float

    @classmethod
    def of(cls, data: DataSet) -> "Task":
        points = data.points[: _ROWS.get(data.name, _USUAL_ROWS)].copy()
        tenth = ballcover.Index(points).knn_self(MIN_POINTS).distances[:, -1]
        return cls(data.name, points, data.queries, float(np.median(tenth)) * _CLEAR_OF_TIES)


def repeated(
    call: Callable[[], T], after_each: Callable[[], None] = lambda: None
) -> tuple[float, T]:
    """Return a call's median seconds, and its result. Only a quick call is repeated."""
    times: list[float] = []
    while len(times) < _MOST_RUNS and sum(times) < _ENOUGH_SECONDS:
        seconds, result = timed(call)
        times.append(seconds)
        after_each()
    return statistics.median(times), result


def _serve(parent: Connection, prepare: Callable[[], tuple[Callable[[], Any], Any]]) -> None:
    call, prepared = prepare()
    parent.send(prepared)
    parent.send(repeated(call, lambda: parent.send(None)))


def within_limit(
    prepare: Callable[[], tuple[Callable[[], Any], Any]], limit: float
) -> tuple[float | None, Any, Any]:
    """Time a call in a process of its own, which is stopped if a run passes the limit.

    `prepare` is pickled, and runs there untimed. It returns the call, and a value of its own.
    This returns the call's seconds and result, which are None if it was stopped, and that value.
    """
    context = multiprocessing.get_context("spawn")
    child, parent = context.Pipe(duplex=False)
    process = context.Process(target=_serve, args=(parent, prepare))
    process.start()
    parent.close()
    try:
        prepared = child.recv()
        while child.poll(limit + 0.5):  # The pause before a run does not count against it.
            if (finished := child.recv()) is not None:
                return finished[0], finished[1], prepared
        return None, None, prepared
    except EOFError:
        process.join()
        raise SystemExit(f"a timed process ended with status {process.exitcode}") from None
    finally:
        process.kill()
        process.join()
