"""The section on the part `sweep`."""

from collections.abc import Iterator

import numpy as np

from bench.page.markdown import figure, prose, shape, speed_up, table, table_of
from bench.results import Record

_WORST = 5


def _known_cells(row: Record) -> dict[str, str]:
    return {
        "input": row["input"],
        "ballcover's threads": str(row["threads"]),
        "ballcover, ms": figure(1e3 * row["our_seconds"]),
        "beside": row["peer"],
        "speed-up": speed_up(row["their_seconds"], row["our_seconds"]),
    }


def _ratio(row: Record) -> float:
    return float(row["theirs"] / row["ours"])


def _summary(name: str, rows: list[Record]) -> list[str]:
    ratios = np.array([_ratio(row) for row in rows])
    figures = (f"{ratio:.2f}" for ratio in np.quantile(ratios, [0, 0.05, 0.5]))
    return [name, str(len(ratios)), f"{np.mean(ratios > 1):.1%}", *figures]


def _table_cells(row: Record) -> dict[str, str]:
    return {
        "seed": str(row["seed"]),
        "table": f"{shape(row['shape'])} {row['dtype']}, {row['metric']}: "
        + ", ".join(row["traits"]),
        "ballcover, µs a query": figure(1e6 * row["ours"]),
        "faster peer": row["peer"] + ("" if row["peer_is_right"] else ", whose answer is wrong"),
        "speed-up": speed_up(row["theirs"], row["ours"]),
    }


def blocks(numbers: Record) -> Iterator[str]:
    """Yield the headings, paragraphs and tables."""
    yield prose(f"""
        This part looks for the inputs on which ballcover does worst. Unless a row says otherwise,
        every library has one thread and k is {numbers["k"]}.""")
    yield "### Known hard inputs\n"
    yield prose("""
        Each input stands beside the peer that suits it, or an updated index beside a fresh build of
        the same points. A fill value is a number that stands for a missing one. `pairs` and
        `range_self` are also timed with all threads, which is their default. SciPy's search for
        pairs has no such setting.""")
    yield table_of(numbers["known"], _known_cells)

    tables = numbers["tables"]
    right = [row for row in tables if row["peer_is_right"]]
    groups = {"all": tables, "where the peer's answer is right": right}
    yield "### Generated tables\n"
    yield prose(f"""
        Each seed from {tables[0]["seed"]} to {tables[-1]["seed"]} gives a table with its own size,
        metric and mix of [faults](method.md#sweep). It is timed beside the faster of SciPy and
        FAISS.""")
    yield table(
        ["tables", "number", "ballcover ahead", "worst speed-up", "5th percentile", "median"],
        [_summary(name, rows) for name, rows in groups.items() if rows],
    )
    yield "These have the lowest speed-ups:\n"
    yield table_of(sorted(tables, key=_ratio)[:_WORST], _table_cells)
