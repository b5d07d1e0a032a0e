"""Speed-up against mean rank, for one-shot search and for max_lists."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import ballcover
from bench.data_sets import DataSet, each_set
from bench.page.markdown import table
from bench.paper.common import PAPER_SETS, Page, mean_rank, panels
from bench.timing import in_turns

_RANK = 0.1
_FACTORS = (1, 2, 4, 6, 8, 12, 16)  # n_r = s = factor * sqrt(n).
_LISTS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128)

_Search = Callable[[], ballcover.Neighbours]


@dataclass
class _Point:
    setting: int
    rank: float
    seconds: float


def _one_shots(data: DataSet) -> Iterator[tuple[int, _Search]]:
    for factor in _FACTORS:
        size = round(factor * len(data.points) ** 0.5)
        yield (
            size,
            partial(ballcover.OneShotIndex(data.points, list_size=size).knn, data.queries, 1),
        )


def _sweep(
    searches: Iterable[tuple[int, _Search]], exact: ballcover.Index, data: DataSet
) -> tuple[list[_Point], _Search]:
    """Return the curve up to the first setting that reaches the rank, and that setting's search."""
    curve = []
    for setting, search in searches:
        curve.append(_Point(setting, mean_rank(search(), exact, data), in_turns([search])[0]))
        if curve[-1].rank <= _RANK:
            break
    return curve, search


def run(folder: Path) -> Page:
    """Sweep both methods at k = 1."""
    figure, axes = panels(2, 3)
    rows = []
    names = [name for name in PAPER_SETS if name != "robot"]
    for data, panel in zip(each_set(folder, names), axes, strict=True):
        index = ballcover.Index(data.points)
        limited = [
            (lists, partial(index.knn, data.queries, 1, max_lists=lists)) for lists in _LISTS
        ]
        sweeps = [_sweep(settings, index, data) for settings in (_one_shots(data), limited)]
        scan, exact, *times = in_turns(
            [
                partial(ballcover.brute_force, data.points, data.queries, 1),
                partial(index.knn, data.queries, 1),
                *(search for _, search in sweeps),
            ]
        )
        row = [data.name]
        for label, (curve, _), seconds in zip(
            ("one-shot", "max_lists"), sweeps, times, strict=True
        ):
            last = curve[-1]
            last.seconds = seconds
            row += [f"{last.setting:,}", f"{last.rank:.3f}", f"**{scan / seconds:.0f}**"]
            panel.loglog(
                [p.rank for p in curve], [scan / p.seconds for p in curve], marker="o", label=label
            )
        rows.append([*row, f"{scan / exact:.0f}"])
        panel.axhline(scan / exact, color="grey", linestyle="--", label="exact")
        panel.set(title=data.name, xlabel="mean rank", ylabel="speed-up over brute force")
    axes[0].legend()
    header = [
        "set",
        "one-shot: n_r = s",
        "rank",
        "speed-up",
        "`max_lists`",
        "rank",
        "speed-up",
        "exact: speed-up",
    ]
    return Page(
        "Speed-up against mean rank",
        "At k = 1, over our brute force. Each sweep stops at its first setting "
        f"with a mean rank of\n{_RANK} "
        f"or less, or for one-shot at n_r = s = {_FACTORS[-1]} √n. The table "
        "has that last setting.\n\n" + table(header, rows),
        figure,
    )
