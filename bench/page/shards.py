"""The section on the part `shards`."""

from collections.abc import Iterator
from functools import partial

from bench.page.markdown import figure, prose, table, table_of
from bench.results import Record


def _visit_cells(numbers: Record, row: Record) -> dict[str, str]:
    points, width = sum(row["shard_sizes"]), row["row_bytes"]
    visits = row["visits"] / row["queries"]
    query_model = visits * (width + 24 + 16 * numbers["k"])
    return {
        "set": row["set"],
        "build, s": figure(row["build_seconds"]),
        "largest shard / mean": f"{max(row['shard_sizes']) * numbers['shards'] / points:.2f}",
        "shards a query visits": f"**{visits:.2f}**",
        "bytes held a point": f"{row['held_bytes'] / points:,.0f} ({2.2 * width + 24:,.0f})",
        "bytes moved a point": f"{row['build_bytes_sent'] / points:,.0f} ({width + 8:,})",
        "bytes moved a query": f"{row['query_bytes_sent'] / row['queries']:,.0f} "
        f"({query_model:,.0f})",
    }


def _overhead_cells(own: Record) -> dict[str, str]:
    return {
        "two workers, s": figure(own["sharded_seconds"]),
        "one process with two threads, s": figure(own["whole_seconds"]),
        "ratio": f"**{own['sharded_seconds'] / own['whole_seconds']:.2f}**",
    }


def _spill_cells(own: Record) -> dict[str, str]:
    return {
        "shards": str(own["shards"]),
        "build, s": figure(own["build_seconds"]),
        f"{own['queries']:,} queries, s": figure(own["query_seconds"]),
        "the same after `save` and `load`, s": figure(own["loaded_query_seconds"]),
        "workers restarted": str(own["restarted"]),
    }


def blocks(numbers: Record) -> Iterator[str]:
    """Yield the headings, paragraphs and tables."""
    yield prose(f"""
        A sharded index splits its points into pieces, the shards, which the workers of a Dask
        cluster hold. Here the cluster is two single-threaded processes on one machine, and k is
        {numbers["k"]}. An answer that differed from a single index's would stop the part.""")
    yield "### Visits and bytes\n"
    yield prose(f"""
        Each set is split into {numbers["shards"]} shards, and a query visits only those that may
        hold a neighbour. Beside each measured count of bytes, in brackets, is what
        [the cost model](../reference/dask.md#cost) gives. Bytes moved are
        [Dask's count](method.md#shards) of what the workers send.""")
    yield table_of(numbers["sets"], partial(_visit_cells, numbers))

    own = numbers["overhead"]
    yield "### Overhead\n"
    yield prose(f"""
        This is the price of using processes in place of threads. The queries are
        {own["queries"]:,} random points of {own["set"]}, and the rest are indexed. Times are the
        medians of {own["rounds"]} rounds.""")
    yield table_of([own], _overhead_cells)

    own = numbers["deaths"]
    calls = {"build": own["build_seconds"], f"{own['queries']:,} queries": own["query_seconds"]}
    yield "### A killed worker\n"
    yield prose(f"On {own['set']}, one worker gets SIGKILL part of the way through each call.")
    yield table(
        ["call", "undisturbed, s", "with a death, s"],
        [[call, figure(s["undisturbed"]), figure(s["with_a_death"])] for call, s in calls.items()],
    )

    own = numbers["beyond_memory"]
    yield "### Beyond memory\n"
    yield prose(f"""
        The points take {own["points_bytes"] / 1e6:,.0f} MB, and lie on a curved sheet of
        {own["dimensions"]} dimensions in {own["columns"]}. Each worker may use
        {own["worker_bytes"] / 1e6:,.0f} MB, and Dask spills to disk what does not fit.""")
    yield table_of([own], _spill_cells)
