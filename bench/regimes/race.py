"""One set, in each regime."""

import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import ballcover
from bench.data_sets import DataSet, K
from bench.native import Array, plain_scan, time_each_query
from bench.regimes.entrants import Entrant, asking, entrants_for
from bench.small_batches import Cell
from bench.timing import timed

_PILOT_SECONDS = 0.03
_TURN_SECONDS = 0.4
_ROUNDS = 3
_QUICK_ROUNDS = 9  # For short turns, where noise weighs most.
_QUICK_SECONDS = 0.25
_CHECKED = 32
_FEW_POINTS = 1000
_RESULTS = 50
_QUANTILES = {"median": 0.5, "99%": 0.99}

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


def _race(
    regime: str, ours: Callable[[], Any], queries: Array, peers: list[tuple[Entrant, Ask]]
) -> Cell:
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
    return Cell(regime, statistics.median(own), theirs, name)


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

    def nearest(self, regime: str, queries: Array, k: int) -> Cell:
        found: list[Array] = []

        def search() -> None:
            found[:] = self._index.knn(queries, k)

        cell = _race(
            regime, search, queries, [(each, asking(each.knn, k)) for each in self._entrants]
        )
        self._check(found, queries, k)
        return cell

    def join(self) -> Cell:
        found: list[Array] = []

        def search() -> None:
            found[:] = self._index.knn_self(K)

        cell = _race(
            "`knn_self`",
            search,
            self._points,
            [(each, asking(each.knn, K + 1)) for each in self._entrants],
        )
        if not np.array_equal(
            found[0][:_CHECKED], plain_scan(self._points, self._points[:_CHECKED], K + 1)[0][:, 1:]
        ):
            raise SystemExit("ballcover's self-join differs from the plain scan's")
        return cell

    def within(self, queries: Array) -> Cell:
        """Take the one radius that gives 50 results to the average of 500 queries."""
        some = queries[:500]
        low, high = 0.0, float(self._index.knn(some, 2 * _RESULTS).distances[:, -1].max())
        for _ in range(20):
            radius = (low + high) / 2
            low, high = (
                (radius, high)
                if self._index.count(some, radius).mean() < _RESULTS
                else (low, radius)
            )
        peers = [(each, asking(each.within, high)) for each in self._entrants if each.within]
        offsets, distances, _ = self._index.range(some, high)
        true = plain_scan(
            self._points, some[:_CHECKED], 1 + int(np.diff(offsets)[:_CHECKED].max())
        )[0]
        if not np.array_equal(distances[: offsets[_CHECKED]], true[true <= high]):
            raise SystemExit("ballcover's range differs from the plain scan's")
        return _race("`range`", partial(self._index.range, queries, high), queries, peers)

    def alone(self, queries: Array) -> Iterator[Cell]:
        """FAISS has no driver in C++ here, so its time from Python stands for both."""

        def in_python(call: Callable[[Array, int], Any], some: Array, k: int) -> Array:
            return np.array([_seconds(partial(call, query[None], k)) for query in some])

        def sampled(times: TimeEach, seconds: float) -> Array:
            return times(queries[: max(100, int(2 * _TURN_SECONDS / seconds))], K)

        with threadpool_limits(1):
            python: list[tuple[str, TimeEach]] = [
                (each.name, partial(in_python, each.alone))
                for each in self._entrants
                if each.alone and not each.time_each
            ]
            cpp = [(each.name, each.time_each) for each in self._entrants if each.time_each]
            own = in_python(self._index.knn, queries[:20], K).mean()
            for language, ours, peers in [
                ("C++", partial(time_each_query, self._points), [*cpp, python[-1]]),
                ("Python", partial(in_python, self._index.knn), python),
            ]:
                pilots = [(times(queries[:10], K).mean(), name, times) for name, times in peers]
                best = min(each[0] for each in pilots)
                close = [each for each in pilots if each[0] < 2 * best]
                turns: list[tuple[Any, str, TimeEach]] = [(own, "", ours), *close]
                rounds = _QUICK_ROUNDS if best * len(queries) < _QUICK_SECONDS else 1
                mine, *theirs = np.median(
                    [
                        [
                            np.quantile(sampled(times, seconds), list(_QUANTILES.values()))
                            for seconds, _, times in turns
                        ]
                        for _ in range(rounds)
                    ],
                    axis=0,
                )
                for i, label in enumerate(_QUANTILES):
                    figure, name = min(
                        (figures[i], each[1]) for figures, each in zip(theirs, close, strict=True)
                    )
                    yield Cell(f"{language}, {label}", float(mine[i]), float(figure), name)


def usual(data: DataSet, regime: str) -> Cell:
    """Return the main benchmark's question, under another name."""
    return Field(data.points).nearest(regime, data.queries, K)


def every_regime(data: DataSet) -> Iterator[Cell]:
    """Yield all the regimes but AVX2, which needs a process of its own."""
    field = Field(data.points)
    for k in (1, 100, 1000):
        yield field.nearest(f"k = {k:,}", data.queries[: 4_000_000 // k], k)
    yield field.join()
    yield field.within(data.queries)
    random = np.random.default_rng(0)
    outside = random.uniform(
        data.points.min(axis=0), data.points.max(axis=0), data.queries[:4000].shape
    )
    yield field.nearest("outside", outside.astype(data.points.dtype), K)
    yield from field.alone(data.queries)
    del field

    # The factor leaves values that no narrower type holds.
    yield usual(
        DataSet(
            data.name, *(1.1 * each.astype(np.float64) for each in (data.points, data.queries))
        ),
        "float64",
    )
    yield usual(
        DataSet(data.name, data.points[:_FEW_POINTS], data.queries), f"{_FEW_POINTS:,} points"
    )
