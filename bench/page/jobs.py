"""The section on the part `jobs`."""

from collections.abc import Iterator

from bench.page import kdtree
from bench.page.markdown import figure, megabytes, prose, shape, speed_up, table_of
from bench.results import Record

_DBSCAN_TARGETS = {"lidar": 5, "covertype": 5, "bio": 5, "minilm": 3}
_HDBSCAN_TARGET = 8
_SAME_TARGET = 2
_OTHER_TARGET = 1.5
_MEMORY_TARGET = 11


def _bound(run: Record) -> str:
    return "over " if run.get("stopped") else ""


def _seconds(run: Record) -> str:
    return _bound(run) + figure(run["seconds"])


def _speed_up(peer: Record, ours: float) -> str:
    return _bound(peer) + speed_up(peer["seconds"], ours)


def _at_least(target: float, ratio: float) -> str:
    return f"{target}, {'met' if ratio >= target else 'missed'}"


def _at_most(target: float, ratio: float) -> str:
    return f"at most {target}, {'met' if ratio <= target else 'missed'}"


def _dbscan_cells(row: Record, peer: Record, name: str, target: int | None) -> dict[str, str]:
    return {
        "set": row["set"],
        "points": shape(row["shape"]),
        "ballcover, s": figure(row["seconds"]),
        "peer": name,
        "peer, s": _seconds(peer),
        "speed-up": _speed_up(peer, row["seconds"]),
        "target": _at_least(target, peer["seconds"] / row["seconds"]) if target else "",
        "points that differ": "" if peer["different"] is None else f"{peer['different']:,}",
    }


def _dbscan_rows(sets: list[Record]) -> Iterator[dict[str, str]]:
    for row in sets:
        name = f"scikit-learn, `{row['sklearn']['setting']}`"
        yield _dbscan_cells(row, row["sklearn"], name, _DBSCAN_TARGETS.get(row["set"]))
        if row["package"]:
            yield _dbscan_cells(row, row["package"], "the `dbscan` package", 1)


def _hdbscan_cells(row: Record) -> dict[str, str]:
    exact = [peer for peer in row["peers"] if peer["aims_to_be_exact"]]
    best = min(exact, key=lambda peer: (peer["seconds"], peer["stopped"]))
    (fast,) = (peer for peer in row["peers"] if peer["library"] == "fast_hdbscan")
    return {
        "set": row["set"],
        "ballcover, s": figure(row["seconds"]),
        "fastest exact peer": "all were stopped" if best["stopped"] else best["library"],
        "speed-up": _speed_up(best, row["seconds"]),
        "target": _at_least(_HDBSCAN_TARGET, best["seconds"] / row["seconds"]),
        "speed-up over fast_hdbscan": _speed_up(fast, row["seconds"]),
        "aim": _at_least(1, fast["seconds"] / row["seconds"]),
    }


def _weight(theirs: float | None, least: float, rounding: float) -> str:
    if theirs is None:
        return ""
    return "equal" if abs(theirs - least) <= rounding * least else f"{theirs / least - 1:+.4%}"


def _peer_cells(row: Record, peer: Record, rounding: float) -> dict[str, str]:
    return {
        "set": row["set"],
        "peer": f"{peer['library']}, {peer['setting']}",
        "method": "exact" if peer["aims_to_be_exact"] else "approximate",
        "seconds": _seconds(peer),
        "weight beside Prim's": _weight(peer["checked_weight"], row["checked_weight"], rounding),
        "weight beside ballcover's": _weight(peer["weight"], row["weight"], rounding),
    }


def _hdbscan(numbers: Record) -> Iterator[str]:
    yield "### HDBSCAN\n"
    yield prose(f"""
        HDBSCAN finds clusters of any density from a minimum spanning tree of the points. An exact
        peer is stopped once it has taken {numbers["patience"]} times as long as ballcover, or
        longer than another exact peer. "Over" then marks a figure as a lower bound.""")
    yield table_of(numbers["sets"], _hdbscan_cells)
    yield prose(f"""
        A tree is exact if no other has a smaller total weight. Each library's tree of the first
        {numbers["checked_rows"]:,} points is weighed beside that of Prim's algorithm, which
        ballcover's must equal. Where a peer finished, its tree of all the points is weighed beside
        ballcover's. "Equal" allows one part in {1 / numbers["rounding"]:,.0f} for rounding.""")
    rows = [
        _peer_cells(row, peer, numbers["rounding"])
        for row in numbers["sets"]
        for peer in row["peers"]
    ]
    yield table_of(rows, dict)


def _group_cells(row: Record) -> dict[str, str]:
    seconds = row["seconds"]
    other = seconds["other"] / seconds["plain"]
    return {
        "set": row["set"],
        "plain search, microseconds a query": figure(1e6 * seconds["plain"] / row["queries"]),
        "`same=`, speed-up": speed_up(seconds["same_loop"], seconds["same"]),
        "its target": _at_least(_SAME_TARGET, seconds["same_loop"] / seconds["same"]),
        "`other=` / plain": f"{other:.2f}",
        "target": _at_most(_OTHER_TARGET, other),
        "regions / plain": f"{seconds['regions'] / seconds['plain']:.2f}",
        "regions, speed-up": speed_up(seconds["regions_loop"], seconds["regions"]),
    }


def _crowd_cells(row: Record) -> dict[str, str]:
    return {
        "points": shape(row["shape"]),
        "`min_points`": str(row["min_points"]),
        "seconds": _seconds(row),
    }


def _memory_cells(row: Record) -> dict[str, str]:
    small, large = row["peak_bytes"]
    ratio = large / max(small, 1)
    return {
        "set": row["set"],
        "job": f"`{row['job']}`",
        "points": " and ".join(f"{size:,}" for size in row["points"]),
        "peak, MB": f"{megabytes(small)} and {megabytes(large)}",
        "ratio": f"{ratio:.1f}",
        "target": _at_most(_MEMORY_TARGET, ratio),
    }


def blocks(numbers: Record) -> Iterator[str]:
    """Yield the headings, paragraphs and tables."""
    yield prose(f"""
        Few people want neighbours for their own sake. This part times whole jobs, from the points
        to their clusters, with the build counted. A neighbourhood has {numbers["min_points"]}
        points. A **target** is the figure that the project holds itself to.""")
    yield "### DBSCAN\n"
    yield prose("""
        The radius is the median distance to a point's 10th neighbour. A point differs from
        scikit-learn's if its label does. The `dbscan` package numbers its clusters and shares out
        their borders in its own way, so there a point differs only in being noise, in being a core
        point, or in the cluster of a core point.""")
    yield table_of(_dbscan_rows(numbers["dbscan"]), dict)
    yield from _hdbscan(numbers["hdbscan"])
    groups = numbers["groups"]
    yield "### Searching by group\n"
    yield prose(f"""
        `same=` searches within each query's own group, and `other=` outside it. Both have
        {groups["groups"]:,} random groups here, and k = {groups["k"]}. The last two columns give
        `other=` {groups["regions"]} groups that are whole regions, where the answer lies far from
        the query. A speed-up is over a loop that searches for each group in turn, with `allow`.
        The index is already built.""")
    yield table_of(groups["sets"], _group_cells)
    yield "### KDTree\n"
    yield from kdtree.blocks(numbers["kdtree"])
    yield "### Too many pairs to hold\n"
    yield prose("""
        These uniform points are all within the radius of each other. The time is that of a build
        and `components`, and the target is a matter of seconds.""")
    yield table_of(numbers["crowds"], _crowd_cells)
    yield prose("""
        This is the peak memory of a build and a job, on a tenth of the rows and on all of them.
        The radius stays the same, so the pairs within it grow about a hundredfold.""")
    yield table_of(numbers["memory"], _memory_cells)
