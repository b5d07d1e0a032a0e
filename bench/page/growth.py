"""The table of what bench.growth records."""

from bench.page.markdown import figure, table
from bench.results import Record


def _figures(row: Record) -> dict[str, float]:
    peak = {"build's peak, MB": row["peak_bytes"] / 1e6} if "peak_bytes" in row else {}
    return {
        "build, s": row["build_seconds"],
        "index, MB": row["index_bytes"] / 1e6,
        **peak,
        "microseconds a query": 1e6 * row["query_seconds"] / row["queries"],
    }


def growth_table(rows: list[Record]) -> str:
    """Return the figures at two sizes, and their ratios."""
    small, large = map(_figures, rows)
    return table(
        ["", *(f"{row['points']:,} points" for row in rows), "ratio"],
        [
            [name, figure(small[name]), figure(large[name]), f"{large[name] / small[name]:.1f}"]
            for name in small
        ],
    )
