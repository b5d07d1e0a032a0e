"""Long rows, in the types and metrics that neural embeddings come in."""

import pickle
from pathlib import Path

import ml_dtypes
import numpy as np
import pytest

import ballcover
import plain
from ballcover.dask import ShardedIndex
from ballcover.sklearn import NearestNeighbors
from command import expected_rows, output, rows_of

HALVES = [np.float16, ml_dtypes.bfloat16]


@pytest.fixture(scope="module")
def rows() -> np.ndarray:
    """Return 5,000 points and 70 queries, with a slowly falling spectrum and unequal lengths."""
    random = np.random.default_rng(0)
    spread = random.permutation(np.arange(300) + 5.0) ** -1
    rows = (random.standard_normal((5070, 300)) * spread + 0.01) * random.uniform(1, 2, (5070, 1))
    return rows.astype(np.float32)


@pytest.mark.parametrize("metric", ["euclidean", "cosine", "inner_product"])
def test_every_batch_size_equals_the_plain_scan(
    rows: np.ndarray, metric: str, tmp_path: Path
) -> None:
    points, queries = np.split(rows, [5000])
    distances = plain.distances_in(metric, points, queries)
    nearest = plain.knn(distances, 10)
    built = ballcover.Index(points, metric)
    assert built.info().bytes <= 1.5 * points.nbytes
    built.save(tmp_path / "index")
    for index in (built, ballcover.load(tmp_path / "index", mmap=True, verify=False)):
        for count in (1, 4, 16, 70):
            plain.assert_same(index.knn(queries[:count], 10), [part[:count] for part in nearest])
            radii = nearest[0][:count, -1]
            plain.assert_same(
                index.range(queries[:count], radii), plain.within(distances[:count], radii)
            )
    work = ballcover.Work()
    built.knn(queries, 10, work=work)
    assert work.full_distances < 0.02 * distances.size
    plain.assert_same(ballcover.brute_force(points, queries, 10, metric), nearest)


@pytest.mark.parametrize("dtype", HALVES)
@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_halves_stay_two_bytes_a_value(rows: np.ndarray, dtype: type, metric: str) -> None:
    points, queries = np.split(rows.astype(dtype), [5000])
    index = ballcover.Index(np.asfortranarray(points[:4900]), metric)
    assert index.info().bytes < 2 * points.nbytes
    index.add(points[4900:])
    assert len(pickle.dumps(index)) < 2 * points.nbytes
    for asked in (queries, rows[5000:]):
        expected = plain.knn(plain.distances_in(metric, points, asked), 5)
        plain.assert_same(index.knn(asked, 5), expected)
        plain.assert_same(index.knn(asked[0], 5), [part[0] for part in expected])
        plain.assert_same(ballcover.brute_force(points, asked, 5, metric), expected)


@pytest.mark.parametrize("dtype", HALVES)
def test_every_entry_point_takes_halves(rows: np.ndarray, dtype: type) -> None:
    points, queries = np.split(rows[:320, :20].astype(dtype), [300])
    expected = plain.knn(plain.all_distances(points, queries), 5)
    plain.assert_same(ballcover.OneShotIndex(points, list_size=300).knn(queries, 5), expected)
    if dtype is np.float16:  # scikit-learn's own checks refuse the other.
        plain.assert_same(NearestNeighbors().fit(points).kneighbors(queries), expected)
    sharded = ShardedIndex(points, n_shards=2).knn(queries, 5)
    plain.assert_same([part.compute() for part in sharded], expected)
    assert ballcover.evaluate(ballcover.Index(points), queries, 5).recall == 1
    assert ballcover.expansion_rate(points) == ballcover.expansion_rate(points.astype(np.float32))
    points[7, 3] = np.inf
    with pytest.raises(ValueError, match="infinity at row 7, column 3"):
        ballcover.Index(points)


@pytest.mark.usefixtures("files")
def test_the_command_reads_float16(rows: np.ndarray) -> None:
    points, queries = np.split(rows[:320].astype(np.float16), [300])
    np.save("halves.npy", points)
    np.save("asked.npy", queries)
    expected = expected_rows(plain.all_distances(points, queries), 10)
    assert rows_of(output("halves.npy asked.npy")) == expected
