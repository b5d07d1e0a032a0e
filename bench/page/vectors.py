"""The section on the part `vectors`."""

import statistics
from collections.abc import Iterator

from bench.page.comparison import COLUMNS, Comparison, comparison_cells
from bench.page.markdown import (
    figure,
    megabytes,
    prose,
    shape,
    table,
    table_of,
)
from bench.results import Record


def _peer_cell(comparison: Comparison, library: str) -> str:
    entry = comparison.best_of(library)
    if entry is None:
        return "cannot run"
    star = "\\*" if entry.queries < comparison.ours.queries else ""
    wrong = f"; {entry.wrong:,} of {entry.queries:,} wrong" if entry.wrong else ""
    return f"{figure(entry.search)}{star}{wrong}"


def _speed(numbers: Record) -> Iterator[str]:
    comparisons = [Comparison(record) for record in numbers["sets"]]
    mean = statistics.geometric_mean(each.speed_up for each in comparisons)
    ahead = sum(each.speed_up > 1 for each in comparisons)
    yield prose(f"""
        All of a set's queries come in one call, under the Euclidean distance, with
        k = {numbers["k"]}. ballcover is ahead of the fastest exact peer on {ahead} of
        {len(comparisons)} sets, and the geometric mean of the speed-ups is {mean:.1f}.""")
    yield "![Speed-up on each set](results.svg)\n"
    yield prose(COLUMNS)
    yield table_of(numbers["sets"], comparison_cells)
    yield "### Each peer\n"
    yield prose("""
        These are each peer's seconds at its fastest setting. A star marks a time that is scaled up
        from some of the queries. An answer is wrong if it holds a point that is farther than a true
        neighbour. A wrong answer of ballcover's would stop the part.""")
    peers = numbers["peers"]
    yield table(
        ["set", *peers], [[c.name, *(_peer_cell(c, p) for p in peers)] for c in comparisons]
    )


def _primitive(own: Record) -> Iterator[str]:
    rate = 2e-9 * own["products"] / own["seconds"]
    limit = 2e-9 * own["sgemm_size"] ** 3 / own["sgemm_seconds"]
    yield "### Brute force\n"
    yield prose(f"""
        Brute force compares each query with every point, so a large matrix product is its
        yardstick. On {own["set"]}, `brute_force` runs at {rate:.0f} GFLOPS (billions of operations
        a second), with packing and selection included and its 8-bit products counted like any
        other. That is {rate / limit:.0%} of the {limit:.0f} GFLOPS at which NumPy multiplies
        float32 matrices of size {own["sgemm_size"]:,}.""")


def _memory_cells(row: Record) -> dict[str, str]:
    own = row["memory"]
    return {
        "set": row["set"],
        "points, MB": megabytes(own["points_bytes"]),
        "index, MB": megabytes(own["index_bytes"]),
        "budget, MB": megabytes(2.2 * own["points_bytes"] + 16 * row["shape"][0]),
        "build's peak / index": f"{own['peak_bytes'] / own['index_bytes']:.2f}",
    }


def _memory(numbers: Record) -> Iterator[str]:
    yield "### Memory\n"
    yield prose("""
        An index's budget is 2.2 times the size of its points, plus 16 bytes a point. The build's
        peak is the most memory that building takes at any moment.""")
    yield table_of(numbers["sets"], _memory_cells)
    scratch = numbers["scratch"]
    yield prose(f"""
        A search needs working memory as well. These are the MB that it takes beyond its result,
        among {scratch["points"]:,} uniform points.""")
    yield table(
        ["columns", *(f"{count:,} queries" for count in scratch["queries"])],
        [[str(row["columns"]), *map(megabytes, row["bytes"])] for row in scratch["rows"]],
    )


def _duplicates(own: Record) -> Iterator[str]:
    yield "### Duplicates\n"
    yield prose(f"""
        Rows that are equal, or nearly so, are hard to split into groups. Here they stand beside
        uniform ones, in tables of {shape(own["shape"])}. An ulp is the step from one float32 to
        the next.""")
    yield table(
        ["rows", "build, s", f"{own['queries']:,} queries, s"],
        [[r["kind"], figure(r["build_seconds"]), figure(r["query_seconds"])] for r in own["rows"]],
    )


def _published_cells(row: Record) -> dict[str, str]:
    every = row["queries"] * row["k"]
    return {
        "set": row["set"],
        "k": str(row["k"]),
        "equal distances": f"{row['equal_distances']:,} of {every:,}",
        "equal ids": f"{row['equal_ids']:,} of {every:,}",
    }


def blocks(numbers: Record) -> Iterator[str]:
    """Yield the headings, paragraphs and tables."""
    yield from _speed(numbers)
    if numbers["primitive"]:
        yield from _primitive(numbers["primitive"])
    yield from _memory(numbers)
    yield from _duplicates(numbers["duplicates"])
    if numbers["published"]:
        yield "### Published answers\n"
        yield prose("""
            Some sets come with their true neighbours, and ballcover's are held against those. Ids
            may differ where distances tie.""")
        yield table_of(numbers["published"], _published_cells)
