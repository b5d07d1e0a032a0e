"""Work per query against n, at a fixed intrinsic dimension."""

from pathlib import Path

import numpy as np

import ballcover
from bench.page.markdown import table
from bench.paper.common import Page, panels

_SIZES = (10**4, 10**5, 10**6, 10**7)
_RANKS = (4, 8)
_COLUMNS = 16
_QUERIES = 2000


def run(_folder: Path) -> Page:
    """Count the distances at k = 1, for the default cover and for the paper's sqrt(n) lists."""
    figure, (panel,) = panels(1, 1)
    rows = []
    for rank in _RANKS:
        random = np.random.default_rng(rank)
        basis = np.linalg.qr(random.standard_normal((_COLUMNS, rank)))[0].T.astype(np.float32)
        points = random.random((_SIZES[-1], rank), np.float32) @ basis
        queries = random.random((_QUERIES, rank), np.float32) @ basis
        for cover in ("default", "√n lists"):
            counts = []
            for n in _SIZES:
                lists = None if cover == "default" else round(n**0.5)
                work = ballcover.Work()
                ballcover.Index(points[:n], n_representatives=lists).knn(queries, 1, work=work)
                counts.append((work.distances + work.full_distances) / _QUERIES)
            slopes = np.diff(np.log(counts)) / np.diff(np.log(_SIZES))
            fitted = np.polyfit(np.log(_SIZES), np.log(counts), 1)[0]
            rows.append(
                [
                    str(rank),
                    cover,
                    *(f"{c:,.0f}" for c in counts),
                    f"**{fitted:.2f}**",
                    f"{slopes.max():.2f}",
                ]
            )
            panel.loglog(_SIZES, counts, marker="o", label=f"{rank} dimensions, {cover}")
    panel.set(xlabel="points", ylabel="distances a query")
    panel.legend(fontsize="small")
    header = [
        "intrinsic dimension",
        "cover",
        *(f"{n:,}" for n in _SIZES),
        "exponent",
        "steepest step",
    ]
    return Page(
        "Work against the number of points",
        "Distances evaluated for each query at k = 1, representatives "
        "included. The points are uniform in\n"
        f"a cube, turned at random among {_COLUMNS} columns. The exponent is a "
        "least-squares fit.\n\n" + table(header, rows),
        figure,
    )
