"""The section on the part `batches`."""

from collections.abc import Iterator

from bench.page.markdown import RACE_CELL, prose, race_cell, shape, table
from bench.results import Record


def blocks(numbers: Record) -> Iterator[str]:
    """Yield the headings, paragraphs and tables."""
    yield prose(f"""
        A service often has one query at a time, or a few, and cannot share work among thousands.
        These calls come from Python, with k = {numbers["k"]}. {RACE_CELL}""")
    yield table(
        ["set", "points", "metric", *(f"{size} a call" for size in numbers["sizes"])],
        [
            [row["set"], shape(row["shape"]), f"`{row['metric']}`", *map(race_cell, row["races"])]
            for row in numbers["sets"]
        ],
    )
