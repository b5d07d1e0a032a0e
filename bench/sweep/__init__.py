"""The part `sweep`: tables with the faults of real ones, to find where a search is slow."""

from itertools import chain
from pathlib import Path

from bench.results import Record

_UNSEEN_SEED = 3000  # The tables of lower seeds have been seen in tuning.


def measure(folder: Path, first: int = _UNSEEN_SEED, tables: int = 300) -> Record:
    """Time the inputs that are known to be hard, and then the generated tables."""
    # Imported here, since the tests use bench.sweep.tables without the peers being installed.
    from threadpoolctl import threadpool_limits

    from bench.data_sets import K, require_sets
    from bench.sweep import cliffs
    from bench.sweep.race import race
    from bench.sweep.tables import table_for

    require_sets(folder, ["lidar"])
    known = chain(
        cliffs.scales(), cliffs.updates(), cliffs.counts(), cliffs.ties(), cliffs.pairs(folder)
    )
    with threadpool_limits(1):
        return {
            "k": K,
            "known": [cliff.measure() for cliff in known],
            "tables": [race(table_for(seed)) for seed in range(first, first + tables)],
        }
