"""The section on SciPy's KDTree."""

from collections.abc import Iterator

from bench.page.markdown import figure, prose, shape, speed_up, table, table_of
from bench.results import Record


def _sizes(row: Record) -> dict[str, str]:
    return {
        "set": row["set"],
        "points": shape(row["shape"]),
        "queries": f"{row['queries']:,}",
        "queries in a tree": f"{row['queries_in_tree']:,}",
        "sample for `query_pairs`": f"{row['sample']:,}",
    }


def _cell(call: Record) -> str:
    ours, theirs = call["our_seconds"], call["their_seconds"]
    return f"{speed_up(theirs, ours)} {figure(1e3 * ours)}, {figure(1e3 * theirs)}"


def blocks(numbers: Record) -> Iterator[str]:
    """Yield the headings, paragraphs and tables."""
    sets = numbers["sets"]
    yield prose(f"""
        This is what a user of SciPy's `KDTree` sees after changing one import. Both libraries get
        the same arguments and float64 values, and their answers are compared. The times include
        making Python's lists, sets and dicts. Where a call has no `workers` argument, SciPy uses
        one core and ballcover uses all. The radius is the median distance to the {numbers["k"]}th
        neighbour, and `edges` cuts it into {numbers["bins"]} bins. Calls on two trees go from a
        tree of the queries to that of the points. The last row has {numbers["few"]:,} points and as
        many queries.""")
    yield table_of(sets, _sizes)
    yield prose("A cell has the speed-up, and then ballcover's and SciPy's milliseconds.")
    yield table(
        ["call", *(row["set"] for row in sets)],
        [
            [f"`{calls[0]['call']}`", *map(_cell, calls)]
            for calls in zip(*(row["calls"] for row in sets), strict=True)
        ],
    )
