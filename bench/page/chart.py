"""The chart of the part `vectors`."""

from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from bench.page.comparison import Comparison
from bench.results import Record


def draw(part: Record, path: Path) -> None:
    """Draw each set's speed-up over its fastest peer."""
    comparisons = [Comparison(record) for record in part["numbers"]["sets"]]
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
    k, threads = part["numbers"]["k"], part["run"]["threads"]
    axes.set_title(f"Query speed over the fastest exact peer (k = {k}, {threads} threads)")
    save_chart(figure, path)


def save_chart(figure: Figure, path: Path) -> None:
    """Write an SVG file that depends on the figure alone."""
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "ballcover"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})
