"""The section on the part `metrics`."""

from collections.abc import Iterator
from functools import partial

from bench.page.comparison import COLUMNS, comparison_cells
from bench.page.markdown import (
    prose,
    table_of,
)
from bench.results import Record


def _task_cells(task: Record) -> dict[str, str]:
    within = "" if task["max_distance"] is None else f", within {task['max_distance']}"
    # The width of packed bits would mislead, and strings have none.
    points = {"points": f"{task['shape'][0]:,}"}
    return {"metric": f"`{task['metric']}`{within}"} | comparison_cells(task) | points


def _call_cells(points: int, queries: int, row: Record) -> dict[str, str]:
    each = row["query_calls"] / queries
    return {
        "representatives": str(row["representatives"] or "default"),
        "calls to build": f"{row['build_calls']:,}",
        "of n √n": f"{row['build_calls'] / points**1.5:.1%}",
        "calls a query": f"{each:,.0f}",
        "of the points": f"{each / points:.1%}",
    }


def blocks(numbers: Record) -> Iterator[str]:
    """Yield the headings, paragraphs and tables."""
    yield prose(f"""
        Each metric stands beside the exact libraries that offer it, with all the queries in one
        call and k = {numbers["k"]}. {COLUMNS}""")
    yield table_of(numbers["tasks"], _task_cells)
    own = numbers["callable"]
    yield "### A Python function\n"
    yield prose(f"""
        When the metric is a Python function, its number of calls sets the cost. Here it is the
        Euclidean distance, on n = {own["points"]:,} rows of {own["set"]}. Representatives are the
        points around which the index groups the others. Comparing every point with √n of them
        would take n √n calls, and brute force takes n calls a query.""")
    yield table_of(own["rows"], partial(_call_cells, own["points"], own["queries"]))
