"""Times searches that bring a few queries a call."""

import statistics
import time
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from bench.native import Array
from bench.peers import Search
from bench.results import Race
from bench.timing import timed

_PILOT_SECONDS = 0.04
_TURN_SECONDS = 0.2
_ROUNDS = 5
_CLOSE = 1.3  # The second fastest peer takes its turns too, if it is within this of the first.


def _calls_for(seconds: float, search: Search, queries: Array, size: int) -> list[Any]:
    """Return the answers of as many calls as fit in the time, and of at least two."""
    answers: list[Any] = []
    end = time.perf_counter() + seconds
    for first in range(0, len(queries) - size + 1, size):
        answers.append(search(queries[first : first + size]))
        if len(answers) > 1 and time.perf_counter() > end:
            break
    return answers


def _turn(seconds: float, search: Search, queries: Array, size: int) -> tuple[float, list[Any]]:
    taken, answers = timed(partial(_calls_for, seconds, search, queries, size))
    return taken / (len(answers) * size), answers


def race(
    size: int,
    ours: Search,
    peers: Iterable[tuple[str, Search]],
    queries: Array,
    check: Callable[[Array, Array], None],
) -> Race:
    """Time calls of `size` queries, in turns with the fastest peers.

    `check` is given our distances and ids for the leading queries.
    """
    piloted = [(_turn(_PILOT_SECONDS, each[1], queries, size)[0], *each) for each in peers]
    piloted.sort(key=lambda each: each[0])
    close = [each[1:] for each in piloted[:2] if each[0] <= _CLOSE * piloted[0][0]]

    own: list[float] = []
    others: list[list[float]] = [[] for _ in close]
    for _ in range(_ROUNDS):
        seconds, answers = _turn(_TURN_SECONDS, ours, queries, size)
        own.append(seconds)
        check(*(np.concatenate(part) for part in zip(*answers, strict=True)))
        for times, (_, search) in zip(others, close, strict=True):
            times.append(_turn(_TURN_SECONDS, search, queries, size)[0])
    theirs, name = min(
        (statistics.median(times), name) for times, (name, _) in zip(others, close, strict=True)
    )
    return Race(ours=statistics.median(own), theirs=theirs, peer=name)
