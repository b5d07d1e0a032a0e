"""Small tables of the benchmark's sweep: exact answers, and work that shows no cliff."""

import numpy as np
import pytest

import ballcover
import plain
from bench.sweep.tables import METRICS, table_for

SEEDS = [
    seed
    for seed in range(180)
    if METRICS[seed % len(METRICS)] in ("euclidean", "cosine", "inner_product")
]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_dirty_table_is_searched_exactly(seed: int) -> None:
    table = table_for(seed, most_rows=2500, queries=24)
    lengths = np.abs(np.r_[table.points, table.queries]).max(axis=1)
    metric = table.metric if lengths.all() else "euclidean"  # The plain cosine takes no zero row.
    distances = plain.distances_in(metric, table.points, table.queries)
    index = ballcover.Index(table.points, metric)
    for k in (1, 10, 60):
        expected = plain.knn(distances, k)
        plain.assert_same(index.knn(table.queries, k), expected)
        plain.assert_same(index.knn(table.queries[0], k), [each[0] for each in expected])
        radii = expected[0][:, -1]
        within = plain.within(distances, radii)
        plain.assert_same(index.range(table.queries, radii), within)
        plain.assert_same([index.count(table.queries, radii)], [np.diff(within[0])])


def test_no_euclidean_table_has_many_of_its_rows_read() -> None:
    for seed in range(0, 600, len(METRICS)):
        table = table_for(seed, most_rows=10_000, queries=50)
        work = ballcover.Work()
        ballcover.Index(table.points, table.metric).knn(table.queries, 10, work=work)
        assert work.full_distances / len(table.queries) < 250, table
