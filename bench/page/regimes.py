"""The section on the part `regimes`."""

from collections.abc import Callable, Iterator

from bench.page.markdown import RACE_CELL, prose, race_cell, table_of
from bench.results import Race, Record


def _races(sets: list[Record], races: Callable[[Record], dict[str, Race | None]]) -> str:
    def cells(row: Record) -> dict[str, str]:
        made = {name: race_cell(race) for name, race in races(row).items() if race}
        return {"set": row["set"], **made}

    return table_of(sets, cells)


def blocks(numbers: Record) -> Iterator[str]:
    """Yield the headings, paragraphs and tables."""
    sets = numbers["sets"]
    yield prose(f"""
        Each regime changes one thing in the search of [vectors](#vectors): the question, the data,
        or the way of calling. Unless a column says otherwise, k is {numbers["k"]}. {RACE_CELL}""")
    yield "### Other questions\n"
    yield prose(f"""
        `knn_self` finds the neighbours of every point of the set. `range` finds all the points
        within a radius, which is chosen to give the average query {numbers["range_results"]}
        results.""")
    ks = [f"k = {k:,}" for k in numbers["ks"]]
    yield _races(
        sets,
        lambda row: {
            **dict(zip(ks, row["by_k"], strict=True)),
            "`knn_self`": row["knn_self"],
            "`range`": row["range"],
        },
    )
    yield "### Other conditions\n"
    capped = "For AVX2, no library may use a wider instruction set." if sets[0]["avx2"] else ""
    yield prose(f"""
        Queries from outside are spread evenly over the box around the points, wherever the points
        lie within it. The next two columns widen the values to float64, and keep only the first
        {numbers["few_points"]:,} points. {capped}""")
    yield _races(
        sets,
        lambda row: {
            "outside": row["outside"],
            "float64": row["float64"],
            f"{numbers['few_points']:,} points": row["few_points"],
            "AVX2": row["avx2"],
        },
    )
    yield "### Lone queries from C++\n"
    yield prose("""
        Each query is timed alone, on one thread. The 99th percentile is the time that one query in
        a hundred exceeds. [Batches](#batches) has lone queries from Python.""")
    yield _races(sets, lambda row: row["alone"])
