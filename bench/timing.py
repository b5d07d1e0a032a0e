"""Times one data set: a pilot picks each peer's best settings, then all take turns."""

import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import Any, Protocol, TypeVar

from bench.native import Array
from bench.peers import Search, Setting
from bench.results import Record

T = TypeVar("T")

ROUNDS = 3

_PAUSE = 0.15  # OpenMP and BLAS threads spin for a while after their work ends.
_PILOT_SECONDS = 0.25
_SUBSET_SECONDS = 1.0
_CONTENDER_FACTOR = 1.5  # A setting within this of the best peer's answers every query.
_QUICK_SECONDS = 0.5  # Sets this quick get five times the rounds.


class Problem(Protocol):
    """Points and queries that can judge an answer."""

    name: str
    points: Array
    queries: Array

    def count_wrong(self, ids: Array) -> int: ...
    def require_exact(self, distances: Array, ids: Array) -> None: ...


def timed(call: Callable[[], T]) -> tuple[float, T]:
    """Return the seconds that a call takes, and its result."""
    time.sleep(_PAUSE)
    start = time.perf_counter()
    result = call()
    return time.perf_counter() - start, result


def in_turns(calls: Sequence[Callable[[], object]], rounds: int = ROUNDS) -> list[float]:
    """Return each call's median seconds, over interleaved rounds."""
    times = [[timed(call)[0] for call in calls] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


@dataclass
class _Result:
    """One setting's times, each round's for so many of the queries."""

    library: str
    setting: str
    queries: int
    wrong: int = 0
    build_seconds: list[float] = field(default_factory=list)
    query_seconds: list[float] = field(default_factory=list)


@dataclass
class _Entrant:
    setting: Setting
    search: Search
    build: float
    query: float  # The pilot's estimate.


def _pilot(setting: Setting, data: Problem) -> _Entrant:
    build, search = timed(partial(setting.build, data.points))
    size = setting.fewest_queries
    while True:
        size = min(size, len(data.queries))
        seconds, _ = timed(partial(search, data.queries[:size]))
        if seconds >= _PILOT_SECONDS or size == len(data.queries):
            break
        size *= max(2, int(_PILOT_SECONDS / seconds))
    if seconds < _PILOT_SECONDS:
        seconds = min(seconds, *(timed(partial(search, data.queries))[0] for _ in range(2)))
    return _Entrant(setting, search, build, seconds * len(data.queries) / size)


def _best_settings(data: Problem, settings: Iterable[Setting]) -> list[_Entrant]:
    """Return each peer's fastest setting, and the fastest of all with its build counted."""
    entrants = [_pilot(setting, data) for setting in settings]
    peers = dict.fromkeys(e.setting.library for e in entrants)
    by_peer = [[e for e in entrants if e.setting.library == peer] for peer in peers]
    chosen = [min(own, key=lambda e: e.query) for own in by_peer]
    overall = min(entrants, key=lambda e: e.build + e.query)
    return chosen if overall in chosen else [*chosen, overall]


def _take_turn(entrant: _Entrant, result: _Result, data: Problem, rebuild: bool) -> Any:
    if rebuild:
        result.build_seconds.append(timed(partial(entrant.setting.build, data.points))[0])
    seconds, answer = timed(partial(entrant.search, data.queries[: result.queries]))
    result.query_seconds.append(seconds)
    return answer


def compare(data: Problem, own: Setting, settings: Iterable[Setting], rounds: int) -> Record:
    """Return ballcover's times and the peers'. Every answer is checked."""
    everything = len(data.queries)
    ours, peers = _pilot(own, data), _best_settings(data, settings)
    best_query = min(e.query for e in peers)
    best_total = min(e.build + e.query for e in peers)

    turns = [(ours, _Result(own.library, own.name, everything), True)]
    for entrant in peers:
        contends = (
            entrant.query <= _CONTENDER_FACTOR * best_query
            or entrant.build + entrant.query <= _CONTENDER_FACTOR * best_total
        )
        subset = max(
            entrant.setting.fewest_queries, int(everything * _SUBSET_SECONDS / entrant.query)
        )
        size = everything if contends else min(everything, subset)
        result = _Result(entrant.setting.library, entrant.setting.name, size, 0, [entrant.build])
        turns.append((entrant, result, contends))

    for turn in range(rounds * 5 if best_query < _QUICK_SECONDS else rounds):
        for entrant, result, contends in turns:
            if turn >= rounds and not contends:
                continue
            answer = _take_turn(entrant, result, data, contends)
            if entrant is ours:
                data.require_exact(*answer)
            elif turn == 0:
                result.wrong = data.count_wrong(answer)
    first, *others = (asdict(result) for _, result, _ in turns)
    return {"set": data.name, "shape": data.points.shape, "ours": first, "peers": others}
