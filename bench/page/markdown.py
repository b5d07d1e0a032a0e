"""Paragraphs, tables and numbers, as Markdown."""

import re
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence

from bench.results import Race, Record

_WIDTH = 110

RACE_CELL = "A cell has the speed-up, the fastest peer, and ballcover's microseconds a query."


def prose(text: str) -> str:
    """Return a paragraph, wrapped anew."""
    lines = textwrap.fill(
        " ".join(text.split()), _WIDTH, break_long_words=False, break_on_hyphens=False
    )
    # A number and a full stop would start a list at the head of a line.
    return re.sub(r"\n(\d+\.)(\s|$)", r" \1\n", lines).rstrip() + "\n"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a table of these cells."""
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def table_of(rows: Iterable[Record], cells: Callable[[Record], Mapping[str, str]]) -> str:
    """Return a table of one row or more. `cells` gives a row's text under each heading."""
    made = [cells(row) for row in rows]
    return table(list(made[0]), [list(row.values()) for row in made])


def figure(value: float) -> str:
    """Return a measurement to three significant digits, or whole if it is larger."""
    if value >= 99.95:
        return f"{value:,.0f}"
    exponent = int(f"{value:.2e}".split("e")[1])
    return f"{value:.{2 - exponent}f}"


def megabytes(count: float) -> str:
    """Return bytes in millions."""
    return f"{count / 1e6:,.1f}"


def shape(sizes: Sequence[int]) -> str:
    """Return rows and columns."""
    return " x ".join(f"{size:,}" for size in sizes)


def speed_up(theirs: float, ours: float) -> str:
    """Return the ratio of two times, in bold. A loss gets a second decimal, so that it shows."""
    return f"**{theirs / ours:,.{2 if theirs < ours else 1}f}**"


def race_cell(race: Race) -> str:
    """Return what RACE_CELL describes."""
    return f"{speed_up(race['theirs'], race['ours'])} {race['peer']}, {figure(1e6 * race['ours'])}"
