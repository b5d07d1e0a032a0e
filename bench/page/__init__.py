"""Makes the page of results from the file of raw numbers alone. It imports no peer."""

from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

from bench import results
from bench.page import runs
from bench.page.markdown import prose
from bench.parts import PARTS
from bench.results import Record


def _blocks(parts: dict[str, Record]) -> Iterator[str]:
    yield "# Benchmark results\n"
    yield prose("""
        This page shows how fast ballcover is beside its **peers**, the other libraries that do the
        same job. Each peer runs at the fastest of several settings. A **speed-up** is the peer's
        time divided by ballcover's: at 2 ballcover takes half as long, and under 1 the peer is
        faster. A **set** is a table of points and a table of queries, and **k** is the number of
        neighbours that a query asks for.""")
    yield prose("""
        The benchmark has several parts. `make bench` measures them, stores the raw numbers in
        [results.json](results.json), and makes this page from that file, so edits to the page are
        lost. [The method](method.md) explains how each part is timed and checked, and what the
        sets are. Compare times within a table only, since machines and runs differ.""")
    yield runs.overview(parts)
    for name, part in PARTS.items():
        # The heading stands even with nothing under it, since other pages link to it.
        yield f"## {part.title}\n"
        if name in parts:
            yield from import_module(f"bench.page.{name}").blocks(parts[name]["numbers"])
        else:
            yield f"This part has not been run. `make bench SETS=folder PARTS={name}` runs it.\n"
    yield from runs.machines(parts)


def render(parts: dict[str, Record]) -> str:
    """Return the page, as Markdown."""
    return "\n".join(_blocks(parts))


def write(folder: Path) -> None:
    """Remake results.md and results.svg from the folder's results.json."""
    parts = results.load(folder)
    if not parts:
        raise SystemExit(f"{folder} has no results.json; `make bench` writes one")
    (folder / "results.md").write_text(render(parts), encoding="utf-8")
    if "vectors" in parts:
        from bench.page.chart import draw  # Only the chart needs Matplotlib.

        draw(parts["vectors"], folder / "results.svg")
