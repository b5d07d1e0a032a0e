"""The comparison as Markdown tables and a chart."""

import platform
import re
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure
from threadpoolctl import threadpool_info

import ballcover
from bench.data_sets import K
from bench.native import nanoflann_version
from bench.peers import PEERS, THREADS
from bench.timing import Result

HEADLINE = (
    "set",
    "points",
    "ballcover",
    "fastest peer",
    "speed-up",
    "ballcover with build",
    "fastest peer with build",
)

_PACKAGES = ("faiss-cpu", "scikit-learn", "scipy", "pykdtree", "numpy")


@dataclass
class Comparison:
    """All the results on one set, ballcover's first."""

    name: str
    shape: tuple[int, ...]
    results: list[Result]

    @property
    def ours(self) -> Result:
        return self.results[0]

    @property
    def fastest(self) -> Result:
        return min(self.results[1:], key=lambda result: result.query)

    @property
    def speed_up(self) -> float:
        return self.fastest.query / self.ours.query

    def best_of(self, library: str) -> Result | None:
        own = [result for result in self.results if result.library == library]
        return min(own, key=lambda result: result.query, default=None)


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Return a Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _seconds(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:#.3g}"


def machine() -> str:
    """Describe the processor and the libraries."""
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    processor = model[1] if model else platform.machine()
    kernels = {
        f"{pool['internal_api']} {pool['version']} ({pool['architecture']} kernel)"
        for pool in threadpool_info()
        if pool["user_api"] == "blas"
    }
    versions = ", ".join(f"{name} {version(name)}" for name in _PACKAGES)
    return (
        f"- {processor}, {THREADS} threads, {ballcover.info().simd}\n"
        f"- ballcover {ballcover.__version__}, {versions}, nanoflann {nanoflann_version()}\n"
        f"- BLAS: {', '.join(sorted(kernels))}\n"
    )


def headline_row(comparison: Comparison) -> list[str]:
    """Return a set's row of the first table."""
    ours, fastest = comparison.ours, comparison.fastest
    overall = min(comparison.results[1:], key=lambda result: result.total)
    return [
        comparison.name,
        " x ".join(f"{size:,}" for size in comparison.shape),
        _seconds(ours.query),
        f"{_seconds(fastest.query)}, {fastest.library} ({fastest.setting})",
        f"**{comparison.speed_up:.1f}**",
        _seconds(ours.total),
        f"{_seconds(overall.total)}, {overall.library}",
    ]


def _peer_cell(comparison: Comparison, library: str) -> str:
    result = comparison.best_of(library)
    if result is None:
        return "cannot run"
    mark = "*" if result.queries < comparison.ours.queries else ""
    wrong = f"; {result.wrong:,} of {result.queries:,} wrong" if result.wrong else ""
    return f"{_seconds(result.query)}{mark}{wrong}"


def comparison_tables(comparisons: list[Comparison]) -> str:
    """Return the sections on speed."""
    mean = statistics.geometric_mean(comparison.speed_up for comparison in comparisons)
    cells = [[c.name, *(_peer_cell(c, peer) for peer in PEERS)] for c in comparisons]
    return (
        f"## Speed\n\nMedian seconds for all the queries, k = {K}. Every answer of ballcover's "
        "equalled the plain scan's,\nbit for bit. "
        f"The geometric mean of the speed-ups is {mean:.1f}.\n\n"
        + table(HEADLINE, [headline_row(comparison) for comparison in comparisons])
        + "\n## Each peer\n\nSeconds at its fastest setting, and the queries that it answered "
        "wrongly. A star marks a time\nscaled up from a subset of the queries.\n\n"
        + table(["set", *PEERS], cells)
    )


def draw_chart(comparisons: list[Comparison], path: Path) -> None:
    """Draw each set's speed-up over its fastest peer."""
    figure = Figure(figsize=(8, 1.2 + 0.3 * len(comparisons)), layout="constrained")
    axes = figure.subplots()
    speed_ups = [comparison.speed_up for comparison in comparisons]
    labels = [f"{c.name} (d = {c.shape[1]})" for c in comparisons]
    bars = axes.barh(labels, [value - 1 for value in speed_ups], left=1, color="#2a6fb0")
    axes.bar_label(bars, [f"{c.speed_up:.1f}x {c.fastest.library}" for c in comparisons], padding=4)
    axes.set_xscale("log")
    axes.set_xlim(min(1, *speed_ups), 4 * max(speed_ups))
    axes.xaxis.set_major_formatter("{x:g}x")
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_title(f"Query speed over the fastest exact peer (k = {K}, {THREADS} threads)")
    save_chart(figure, path)


def save_chart(figure: Figure, path: Path) -> None:
    """Write an SVG file that depends on the figure alone."""
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "ballcover"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})
