"""What the experiments share."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import ballcover
from bench.data_sets import DataSet

PAPER_SETS = ("bio", "covertype", "robot", "tiny4", "tiny8", "tiny16", "tiny32")


@dataclass
class Page:
    """An experiment's result."""

    title: str
    text: str
    figure: Figure


def mean_rank(found: ballcover.Neighbours, exact: ballcover.Index, data: DataSet) -> float:
    """Return how many points are nearer than the first that was found, for the average query."""
    first = found.distances[:, 0]
    return float(np.where(first > 0, exact.count(data.queries, np.nextafter(first, 0)), 0).mean())


def panels(rows: int, columns: int) -> tuple[Figure, list[Any]]:
    """Return a figure and its axes, row by row."""
    figure = Figure(figsize=(4.5 * columns, 3.4 * rows), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False).flat)
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(alpha=0.25)
        panel.set_axisbelow(True)
    return figure, axes
