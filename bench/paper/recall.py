"""Recall against throughput, beside FAISS IVFFlat and HNSW."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import faiss
import numpy as np

import ballcover
from bench.data_sets import DataSet, K, each_set
from bench.native import Array
from bench.page.markdown import table
from bench.paper.common import Page, panels
from bench.timing import in_turns, timed

_SETS = ("bio", "tiny32", "glove", "fashion")
_RECALL = 0.95
_LAST_RECALL = 0.98
_TUNING_QUERIES = 1000
_EFFORTS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512)

_Search = Callable[[], Array]


@dataclass
class _Point:
    search: _Search
    recall: float
    seconds: float


@dataclass
class _Curve:
    name: str
    build_seconds: float
    points: list[_Point]

    def bracket(self) -> list[_Point]:
        """Return the first point that reaches the recall, after the one before it, if any."""
        place = next(i for i, point in enumerate(self.points) if point.recall >= _RECALL)
        return self.points[max(place - 1, 0) : place + 1]

    def seconds(self) -> float:
        """Return the time at the recall, interpolated."""
        points = self.bracket()
        return float(
            np.exp(
                np.interp(_RECALL, [p.recall for p in points], [np.log(p.seconds) for p in points])
            )
        )


def _recalls(data: DataSet, ids: Array) -> Any:
    return ((data.distances_to(ids) <= data.truth[0][:, -1:]) & (ids >= 0)).mean(axis=1)


def _trace(data: DataSet, searches: Iterable[_Search]) -> list[_Point]:
    points = []
    for search in searches:
        seconds, ids = timed(search)
        points.append(_Point(search, _recalls(data, ids).mean(), seconds))
        if points[-1].recall >= _LAST_RECALL:
            break
    return points


def _ours(data: DataSet) -> tuple[_Curve, str]:
    """Return the curve of tuned options, and what tuning for the recall gave on other queries."""
    build_seconds, index = timed(partial(ballcover.Index, data.points))
    seen = data.queries[:_TUNING_QUERIES]
    tuned = {
        recall: ballcover.tune(index, seen, K, recall)
        for recall in (0.8, 0.9, 0.93, _RECALL, 0.97, 0.99)
    }

    def search(recall: float) -> Array:
        return index.knn(data.queries, K, **tuned[recall]).ids

    unseen = _recalls(data, search(_RECALL))[_TUNING_QUERIES:].mean()
    note = "{:.3f}, with eps {eps} and max_lists {max_lists}".format(unseen, **tuned[_RECALL])
    return _Curve(
        "ballcover", build_seconds, _trace(data, (partial(search, r) for r in tuned))
    ), note


def _faiss_curve(name: str, index: Any, data: DataSet, knob: str, efforts: Iterable[int]) -> _Curve:
    def search(effort: int) -> Any:
        faiss.ParameterSpace().set_index_parameter(index, knob, effort)
        return index.search(data.queries, K)[1]

    build_seconds, _ = timed(lambda: (index.train(data.points), index.add(data.points)))
    return _Curve(
        name, build_seconds, _trace(data, (partial(search, effort) for effort in efforts))
    )


def _ivf_curves(data: DataSet) -> Iterator[_Curve]:
    n, d = data.points.shape
    for lists in (round(n**0.5), round(4 * n**0.5)):
        index: Any = faiss.index_factory(d, f"IVF{lists},Flat")
        index.cp.max_points_per_centroid = 64
        yield _faiss_curve(f"IVFFlat, {lists} lists", index, data, "nprobe", _EFFORTS)


def _hnsw_curve(data: DataSet) -> _Curve:
    index = faiss.IndexHNSWFlat(data.points.shape[1], 16)
    index.hnsw.efConstruction = 100
    return _faiss_curve("HNSW", index, data, "efSearch", [e for e in _EFFORTS if e >= 4])


def run(folder: Path) -> Page:
    """Trace each library's curve, then time the points around the recall in turns."""
    figure, axes = panels(2, 2)
    rows = []
    for data, panel in zip(each_set(folder, _SETS), axes, strict=True):
        (ours, note), ivfs, hnsw = _ours(data), list(_ivf_curves(data)), _hnsw_curve(data)
        points = [point for curve in (ours, *ivfs, hnsw) for point in curve.bracket()]
        for point, seconds in zip(points, in_turns([p.search for p in points]), strict=True):
            point.seconds = seconds

        row = [data.name, f"{ours.seconds():.3g} ({ours.build_seconds:.2g})"]
        for peer in (min(ivfs, key=_Curve.seconds), hnsw):
            row += [
                f"{peer.seconds():.3g} ({peer.build_seconds:.1f})",
                f"**{peer.seconds() / ours.seconds():.1f}**",
            ]
        rows.append([*row, note])
        for curve in (ours, *ivfs, hnsw):
            rates = [len(data.queries) / point.seconds for point in curve.points]
            label = f"{curve.name}: built in {curve.build_seconds:.1f} s"
            panel.semilogy([point.recall for point in curve.points], rates, marker="o", label=label)
        panel.set(title=data.name, xlabel="recall", ylabel="queries a second", xlim=(0.75, 1))
        panel.legend(fontsize="small")
    header = [
        "set",
        "ballcover",
        "IVFFlat",
        "ratio",
        "HNSW",
        "ratio",
        "`tune`'s recall on other queries",
    ]
    return Page(
        "Recall against throughput",
        f"Seconds for all the queries at a recall of {_RECALL} and k = {K}, "
        "interpolated between the settings on\n"
        "either side, with build seconds in brackets. `tune` sees the first "
        f"{_TUNING_QUERIES:,} queries. IVFFlat is the\n"
        "faster of √n and 4 √n lists. HNSW has M = 16 and efConstruction = 100.\n\n"
        + table(header, rows),
        figure,
    )
