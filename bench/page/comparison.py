"""Reads what bench.timing.compare records: ballcover's times on one set, and each peer's."""

import statistics
from typing import NamedTuple

from bench.page.markdown import figure, shape, speed_up
from bench.results import Record

COLUMNS = """Times are median seconds for all the queries. The last three columns add the time that
    each side needs to build its index, and so may name another peer."""


class Entry(NamedTuple):
    """One setting's median seconds. The search's are scaled up to all the queries."""

    library: str
    setting: str
    queries: int
    wrong: int
    build: float
    search: float

    @property
    def total(self) -> float:
        return self.build + self.search


class Comparison:
    """The entries of one set."""

    def __init__(self, record: Record) -> None:
        def entry(own: Record) -> Entry:
            share = own["queries"] / record["ours"]["queries"]
            build, search = (statistics.median(own[f"{job}_seconds"]) for job in ("build", "query"))
            return Entry(
                own["library"], own["setting"], own["queries"], own["wrong"], build, search / share
            )

        self.name: str = record["set"]
        self.shape: list[int] = record["shape"]
        self.ours = entry(record["ours"])
        self.peers = sorted(map(entry, record["peers"]), key=lambda each: each.search)
        self.fastest = self.peers[0]
        self.speed_up = self.fastest.search / self.ours.search

    def best_of(self, library: str) -> Entry | None:
        return next((each for each in self.peers if each.library == library), None)


def comparison_cells(record: Record) -> dict[str, str]:
    """Return a set's row, as COLUMNS describes it."""
    comparison = Comparison(record)
    ours, fastest = comparison.ours, comparison.fastest
    overall = min(comparison.peers, key=lambda each: each.total)
    return {
        "set": comparison.name,
        "points": shape(comparison.shape),
        "queries": f"{ours.queries:,}",
        "ballcover": figure(ours.search),
        "fastest peer": f"{figure(fastest.search)}, {fastest.library} ({fastest.setting})",
        "speed-up": speed_up(fastest.search, ours.search),
        "ballcover with build": figure(ours.total),
        "fastest peer with build": f"{figure(overall.total)}, {overall.library}",
        "speed-up with build": speed_up(overall.total, ours.total),
    }
