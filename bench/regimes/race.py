"""One set, in each regime."""

import statistics
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import ballcover
from bench.data_sets import K
from bench.native import Array, plain_scan, time_each_query
from bench.regimes.entrants import Entrant, asking, entrants_for
from bench.results import Race
from bench.timing import timed

RANGE_RESULTS = 50

_PILOT_SECONDS = 0.03
_TURN_SECONDS = 0.4
_ROUNDS = 3
_QUICK_ROUNDS = 9  # For short turns, where noise weighs most.
_QUICK_SECONDS = 0.25
_CHECKED = 32
_QUANTILES = {"median": 0.5, "99th percentile": 0.99}

Ask = Callable[[Array], Any]
TimeEach = Callable[[Array, int], Array]


def _seconds(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def _pilot(ask: Ask, queries: Array, size: int) -> float:
    while True:
        size = min(size, len(queries))
        seconds = _seconds(partial(ask, queries[:size]))
        if seconds >= _PILOT_SECONDS or size == len(queries):
            return seconds / size
        size *= max(2, int(_PILOT_SECONDS / seconds))


def _race(ours: Callable[[], Any], queries: Array, peers: list[tuple[Entrant, Ask]]) -> Race:
    """Time all our queries, in turns with the fastest peer and any that is close to it."""
    piloted: list[tuple[float, Entrant, Ask]] = []
    for entrant, ask in peers:
        if piloted and entrant.least_seconds > 2 * min(each[0] for each in piloted):
            continue
        if entrant.scans:
            time.sleep(0.1)
        seconds = _pilot(ask, queries, entrant.fewest_queries)
        if entrant.scans:
            entrant.least_seconds = min(entrant.least_seconds or seconds, seconds)
        piloted.append((seconds, entrant, ask))
    piloted.sort(key=lambda each: each[0])
    close = [each for each in piloted[:2] if each[0] < 1.3 * piloted[0][0]]

    own: list[float] = []
    others: list[list[float]] = [[] for _ in close]
    rounds = _QUICK_ROUNDS if close[0][0] * len(queries) < _QUICK_SECONDS else _ROUNDS
    while len(own) < rounds and sum(own) * len(queries) < 5 * _TURN_SECONDS:
        own.append(timed(ours)[0] / len(queries))
        for times, (seconds, entrant, ask) in zip(others, close, strict=True):
            some = queries[: max(entrant.fewest_queries, int(_TURN_SECONDS / seconds))]
            times.append(timed(partial(ask, some))[0] / len(some))
    theirs, name = min(
        (statistics.median(times), each[1].name) for times, each in zip(others, close, strict=True)
    )
    return Race(ours=statistics.median(own), theirs=theirs, peer=name)


class Field:
    """Our index and the peers' on the same points."""

    def __init__(self, points: Array) -> None:
        self._points = points
        self._index = ballcover.Index(points)
        self._entrants = entrants_for(points)

    def _check(self, found: Any, queries: Array, k: int) -> None:
        expected = plain_scan(self._points, queries[:_CHECKED], k)
        if not all(np.array_equal(a[:_CHECKED], b) for a, b in zip(found, expected, strict=True)):
            raise SystemExit("ballcover's answer differs from the plain scan's")

    def nearest(self, queries: Array, k: int) -> Race:
        found: list[Array] = []

        def search() -> None:
            found[:] = self._index.knn(queries, k)

        race = _race(search, queries, [(each, asking(each.knn, k)) for each in self._entrants])
        self._check(found, queries, k)
        return race

    def join(self) -> Race:
        found: list[Array] = []

        def search() -> None:
            found[:] = self._index.knn_self(K)

        race = _race(
            search,
            self._points,
            [(each, asking(each.knn, K + 1)) for each in self._entrants],
        )
        if not np.array_equal(
            found[0][:_CHECKED], plain_scan(self._points, self._points[:_CHECKED], K + 1)[0][:, 1:]
        ):
            raise SystemExit("ballcover's self-join differs from the plain scan's")
        return race

    def within(self, queries: Array) -> Race:
        """Take the one radius that gives 50 results to the average of 500 queries."""
        some = queries[:500]
        low, high = 0.0, float(self._index.knn(some, 2 * RANGE_RESULTS).distances[:, -1].max())
        for _ in range(20):
            radius = (low + high) / 2
            low, high = (
                (radius, high)
                if self._index.count(some, radius).mean() < RANGE_RESULTS
                else (low, radius)
            )
        peers = [(each, asking(each.within, high)) for each in self._entrants if each.within]
        offsets, distances, _ = self._index.range(some, high)
        true = plain_scan(
            self._points, some[:_CHECKED], 1 + int(np.diff(offsets)[:_CHECKED].max())
        )[0]
        if not np.array_equal(distances[: offsets[_CHECKED]], true[true <= high]):
            raise SystemExit("ballcover's range differs from the plain scan's")
        return _race(partial(self._index.range, queries, high), queries, peers)

    def alone(self, queries: Array) -> dict[str, Race]:
        """Time lone queries from C++. FAISS has no driver there, so it is timed from Python."""

        def in_python(call: Callable[[Array, int], Any], some: Array, k: int) -> Array:
            return np.array([_seconds(partial(call, query[None], k)) for query in some])

        def quantiles(times: TimeEach, seconds: float) -> Array:
            some = queries[: max(100, int(2 * _TURN_SECONDS / seconds))]
            return np.quantile(times(some, K), list(_QUANTILES.values()))

        peers = [(each.name, each.time_each) for each in self._entrants if each.time_each]
        peers += [
            (each.name, partial(in_python, each.alone))
            for each in self._entrants
            if each.alone and each.scans
        ]
        with threadpool_limits(1):
            own = in_python(self._index.knn, queries[:20], K).mean()
            pilots = [(times(queries[:10], K).mean(), name, times) for name, times in peers]
            best = min(each[0] for each in pilots)
            close = [each for each in pilots if each[0] < 2 * best]
            ours: TimeEach = partial(time_each_query, self._points)
            turns = [(own, "", ours), *close]
            rounds = _QUICK_ROUNDS if best * len(queries) < _QUICK_SECONDS else 1
            mine, *theirs = np.median(
                [[quantiles(times, seconds) for seconds, _, times in turns] for _ in range(rounds)],
                axis=0,
            )
        races = {}
        for i, label in enumerate(_QUANTILES):
            figure, name = min((row[i], each[1]) for row, each in zip(theirs, close, strict=True))
            races[label] = Race(ours=mine[i], theirs=figure, peer=name)
        return races
