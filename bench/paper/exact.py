"""Exact search against brute force, and against the number of representatives."""

from functools import partial
from pathlib import Path

import numpy as np

import ballcover
from bench.data_sets import each_set
from bench.page.markdown import table
from bench.paper.common import PAPER_SETS, Page, panels
from bench.timing import in_turns

_FACTORS = (1 / 16, 1 / 4, 1, 4)  # Of sqrt(n).


def run(folder: Path) -> Page:
    """Time k = 1 with the default cover and with four flat ones."""
    figure, (bars, lines) = panels(1, 2)
    rows = []
    for data in each_set(folder, PAPER_SETS):
        counts = [round(factor * len(data.points) ** 0.5) for factor in _FACTORS]
        indexes = [ballcover.Index(data.points, n_representatives=c) for c in (None, *counts)]
        searches = [partial(index.knn, data.queries, 1) for index in indexes]
        for search in searches:
            if not np.array_equal(search().ids, data.truth[1][:, :1]):
                raise SystemExit(f"the answer on {data.name} differs from the plain scan's")
        scan, *times = in_turns(
            [partial(ballcover.brute_force, data.points, data.queries, 1), *searches]
        )
        default, *others = (scan / seconds for seconds in times)
        dimension = ballcover.expansion_rate(data.points).intrinsic_dimension
        rows.append(
            [
                data.name,
                f"{dimension:.1f}",
                f"{scan:.3g}",
                f"**{default:.0f}**",
                *(f"{x:.0f}" for x in others),
            ]
        )
        bars.bar_label(bars.barh(data.name, default, log=True), fmt="%.0fx", padding=3)
        lines.loglog(counts, others, marker="o", label=data.name)

    bars.set(
        title="Exact search, default cover", xlabel="speed-up over brute force", xlim=(1, 2000)
    )
    bars.invert_yaxis()
    lines.set(title="Flat covers", xlabel="representatives", ylabel="speed-up over brute force")
    header = [
        "set",
        "intrinsic dimension",
        "brute force, seconds",
        "default",
        "√n / 16",
        "√n / 4",
        "√n",
        "4 √n",
    ]
    return Page(
        "Exact search against brute force",
        "Speed-ups at k = 1: with the default cover, and with these numbers of "
        "representatives. The\n"
        "intrinsic dimension is `expansion_rate`'s. Colours match across the two charts.\n\n"
        + table(header, rows),
        figure,
    )
