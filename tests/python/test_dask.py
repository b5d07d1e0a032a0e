import json
import os
import pickle
import shutil
import signal
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import dask
import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster

import ballcover
import golden_wide
import plain
from ballcover.dask import ShardedIndex
from ballcover.dask._cluster import Cluster
from ballcover.dask._shard import Shard
from cases import CASES, points_of

GOLDEN = Path(__file__).parents[1] / "golden/shards-v1"
MAPS = Path("/proc/self/maps")


def same(lazy: Any, expected: Any) -> None:
    plain.assert_same(dask.compute(*lazy), expected)


def assert_exact(index: ShardedIndex, points: np.ndarray, queries: np.ndarray, k: int = 7) -> None:
    distances = plain.all_distances(points, queries)
    nearest = plain.knn(distances, k)
    radii = nearest[0][:, -1]
    within = plain.within(distances, radii)
    for given in (queries, da.from_array(queries, chunks=(11, 2))):
        same(index.knn(given, k), nearest)
        same(index.range(given, radii), within)
        same([index.count(given, da.from_array(radii, 7))], [np.diff(within[0])])


@pytest.mark.parametrize("n_shards", [1, 3, 16])
def test_shards_answer_as_a_plain_scan(
    points: np.ndarray, queries: np.ndarray, n_shards: int
) -> None:
    index = ShardedIndex(
        da.from_array(points, chunks=((0, 1, 250, 0, 149), (4, 2))), n_shards=n_shards
    )
    assert (len(index), index.dimension, len(index.shard_sizes)) == (400, 6, n_shards)
    assert_exact(index, points, queries)
    assert_exact(index, points, queries[:3] + 50, k=400)
    same(index.knn_self(30), plain.knn(plain.without_self(plain.all_distances(points, points)), 30))


@pytest.mark.parametrize(
    "name", [name for name, case in CASES.items() if case.kind in ("vectors", "flat", "copies")]
)
def test_every_metric_of_vectors_answers_as_one_index(name: str) -> None:
    case = CASES[name]
    points, queries = np.split(points_of(case, 3100), [3000])
    whole = ballcover.Index(points, case.metric, **case.options)
    index = ShardedIndex(
        da.from_array(points, chunks=(700, -1)), case.metric, n_shards=5, **case.options
    )
    radii = whole.knn(queries, 4).distances[:, -1]
    limit = np.median(radii)
    same(index.knn(queries, 9), whole.knn(queries, 9))
    same(index.knn(queries, 9, max_distance=limit), whole.knn(queries, 9, max_distance=limit))
    same(index.range(queries, radii), whole.range(queries, radii))
    same([index.count(queries, limit)], [whole.count(queries, limit)])
    same(index.knn_self(3, max_distance=limit), whole.knn_self(3, max_distance=limit))


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-200, 0), (1e200, 0), (2.0**-20, 1e9)])
def test_ties_across_shards_go_to_the_lowest_row(
    random: np.random.Generator, scale: float, offset: float
) -> None:
    lattice = random.permutation(np.indices((40, 40)).reshape(2, -1).T)
    points, queries = lattice * scale + offset, (lattice[:300] + 0.5) * scale + offset
    index = ShardedIndex(da.from_array(points, chunks=(500, -1)), n_shards=8)
    for k in (1, 6):
        same(index.knn(queries, k), ballcover.brute_force(points, queries, k))


def test_a_query_skips_the_shards_that_its_bounds_rule_out(random: np.random.Generator) -> None:
    index = ShardedIndex(da.from_array(random.random((20_000, 2))), n_shards=16)
    assert index._nearest(random.random((500, 2)), 10, None)[2].mean().compute() < 1.5


def test_duplicates_and_skew_leave_the_shards_even(random: np.random.Generator) -> None:
    points = np.exp(8 * random.random((6000, 3)))
    points[random.random(6000) < 0.7] = 2
    index = ShardedIndex(da.from_array(points, chunks=(1000, -1)), n_shards=8)
    assert max(index.shard_sizes) < 1.25 * 6000 / 8
    assert_exact(index, points, points[:30])


def test_only_an_overflow_in_the_whole_answer_is_refused() -> None:
    points = np.r_[np.arange(30.0), 1e200 * np.arange(1, 11)][:, None]
    index = ShardedIndex(points, "sqeuclidean", n_shards=4)
    same(index.knn([0], 30), (np.arange(30.0) ** 2, np.arange(30)))
    with pytest.raises(ValueError, match="from query 0 to point 30 is too large"):
        index.knn([0], 31).ids.compute()


def test_zeros_can_be_sharded_under_the_inner_product() -> None:
    index = ShardedIndex(np.zeros((10, 2)), "inner_product", n_shards=2)
    same(index.knn([1, 2], 3), (np.zeros(3), np.arange(3)))


def test_odd_shapes_work() -> None:
    rows = da.arange(20, chunks=6)
    index = ShardedIndex(da.stack([rows, rows], axis=1)[rows < 3], n_shards=7)
    same(index.knn([2, 2], 2), (np.array([0, 2**0.5]), np.array([2, 1])))
    same(index.knn(np.empty((0, 2)), 2), (np.empty((0, 2)), np.empty((0, 2), np.int64)))
    same(index.range([], 1), (np.array([0]), np.empty(0), np.empty(0, np.int64)))


def test_a_search_is_lazy(points: np.ndarray) -> None:
    def fail(block: np.ndarray) -> np.ndarray:
        raise KeyError(len(block))

    lazy = ShardedIndex(points).knn(da.from_array(points).map_blocks(fail, meta=points), 3)
    assert lazy.ids.shape == (400, 3)
    with pytest.raises(KeyError):
        lazy.ids.compute()


def test_a_shard_travels_beside_its_pickle_and_keeps_none_of_the_message(
    points: np.ndarray, queries: np.ndarray
) -> None:
    buffers: list[pickle.PickleBuffer] = []
    sent = Shard(ballcover.Index(points), np.arange(len(points)))
    header = pickle.dumps(sent, protocol=5, buffer_callback=buffers.append)
    assert len(header) < 1000 < points.nbytes
    frames = [bytearray(buffer) for buffer in buffers]
    received = pickle.loads(header, buffers=frames)
    for frame in frames:
        frame.clear()  # Raises while a view of it lives.
    plain.assert_same(
        received.index.knn(queries, 7), plain.knn(plain.all_distances(points, queries), 7)
    )
    assert np.array_equal(received.rows, sent.rows)


def test_bad_input_names_its_cause(points: np.ndarray, random: np.random.Generator) -> None:
    index = ShardedIndex(points, n_shards=2)
    spoilt = points.copy()
    spoilt[333, 4] = np.nan
    chunked = da.from_array(spoilt, chunks=(100, -1))
    fickle = da.zeros((50, 2)).map_blocks(lambda block: block + random.random())
    for call, message in [
        (lambda: ShardedIndex(chunked), "points hold NaN at row 333, column 4"),
        (lambda: index.knn(chunked, 1).ids.compute(), "queries hold NaN at row 333, column 4"),
        (lambda: ShardedIndex(fickle), "must give the same values each time"),
        (lambda: ShardedIndex(points, "jaccard"), "only the metrics of vectors"),
        (lambda: ShardedIndex(points, "seuclidean"), "needs V"),
        (lambda: ShardedIndex(points[:0]), "at least one value"),
        (lambda: ShardedIndex(points, n_shards=0), "n_shards is 0"),
        (lambda: index.knn(points, 401), "k is 401"),
        (lambda: index.knn(points[:, :2], 1), "queries have 2 columns, but the points have 6"),
        (lambda: index.knn(points, 1, max_distance=-1), "max_distance is -1"),
        (lambda: index.count(points, -1), "radius is -1"),
        (lambda: index.count(points, [1, 2]), "for 400 queries"),
        (lambda: index.range(points, 9, max_results=100_000).ids.compute(), "max_results = 100000"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


def test_a_folder_opens_whole_and_holds_ordinary_indexes(
    tmp_path: Path, points: np.ndarray, queries: np.ndarray
) -> None:
    index = ShardedIndex(points, n_shards=3)
    index.save(tmp_path / "saved")
    assert_exact(ShardedIndex.load(tmp_path / "saved"), points, queries)
    same(
        ShardedIndex.load(tmp_path / "saved", verify=False).knn_self(2),
        ballcover.Index(points).knn_self(2),
    )
    assert len(ballcover.load(tmp_path / "saved/shard-1.ballcover")) == index.shard_sizes[1]
    with pytest.raises(FileExistsError):
        index.save(tmp_path / "saved")


@pytest.mark.skipif(not MAPS.exists(), reason="needs a list of the process's mappings")
def test_no_shard_stays_mapped_between_tasks(
    tmp_path: Path, points: np.ndarray, queries: np.ndarray
) -> None:
    ShardedIndex(points, n_shards=3).save(tmp_path)
    index = ShardedIndex.load(tmp_path)
    assert_exact(index, points, queries)
    assert str(tmp_path) not in MAPS.read_text()


@pytest.mark.parametrize("verify", [True, False])
def test_a_shard_replaced_or_removed_while_in_use_is_refused(tmp_path: Path, verify: bool) -> None:
    folder = shutil.copytree(GOLDEN, tmp_path / "copy")
    index = ShardedIndex.load(folder, verify=verify)
    shutil.copyfile(folder / "shard-1.ballcover", folder / "shard-0.ballcover")
    with pytest.raises(ballcover.IndexFileError, match="another index"):
        index.knn_self(1).ids.compute()
    (folder / "shard-0.ballcover").unlink()
    with pytest.raises(FileNotFoundError, match="shard-0"):
        index.knn_self(1).ids.compute()


def test_the_released_folder_still_opens() -> None:
    points, queries = np.split(points_of(CASES["euclidean"], 130), [100])
    assert_exact(ShardedIndex.load(GOLDEN), points, queries)
    points, queries = np.split(golden_wide.points_of("plain"), [-golden_wide.QUERIES])
    for version in (1, 2):
        assert_exact(ShardedIndex.load(GOLDEN.parent / f"wide-v{version}/shards"), points, queries)


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("manifest.json", None, "its save did not finish"),
        ("manifest.json", lambda content: content[:-9], "is damaged"),
        (
            "manifest.json",
            lambda content: json.dumps(json.loads(content) | {"version": 2}).encode(),
            "version 2",
        ),
        (
            "manifest.json",
            lambda content: json.dumps(json.loads(content) | {"shards": 1}).encode(),
            "number of shards",
        ),
        ("router.npz", lambda content: content[:-1], "router.npz is damaged"),
        ("shard-0.npy", lambda content: content[:-1] + b"1", "shard-0.npy is damaged"),
        (
            "shard-0.ballcover",
            lambda _: (GOLDEN / "shard-1.ballcover").read_bytes(),
            "another index",
        ),
    ],
)
def test_a_damaged_folder_is_refused(tmp_path: Path, name: str, damage: Any, message: str) -> None:
    path = shutil.copytree(GOLDEN, tmp_path / "copy") / name
    content = path.read_bytes()
    path.unlink()
    if damage:
        path.write_bytes(damage(content))
    with pytest.raises(ballcover.IndexFileError, match=message):
        ShardedIndex.load(path.parent)


@pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)
class TestOnProcesses:
    @pytest.fixture(scope="class")
    @staticmethod
    def client() -> Iterator[Client]:
        options = {
            "host": "127.0.0.1",
            "dashboard_address": None,
            "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
        }
        with (
            LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
            Client(cluster) as client,
        ):
            yield client

    @staticmethod
    def deadly(array: Any, token: Path, reads: int) -> Any:
        """Return an array whose last chunk kills the worker that reads it for the given time."""
        token.write_text("")
        last = array.numblocks[0] - 1

        def read(block: np.ndarray, block_id: tuple[int, int]) -> np.ndarray:
            if block_id[0] == last:
                token.write_text(token.read_text() + "x")
                if len(token.read_text()) == reads:
                    os.kill(os.getpid(), signal.SIGKILL)
            return block

        return array.map_blocks(read, meta=array._meta)

    def test_a_killed_worker_loses_nothing(
        self, client: Client, tmp_path: Path, points: np.ndarray, queries: np.ndarray
    ) -> None:
        index = ShardedIndex(
            self.deadly(da.from_array(points, (50, -1)), tmp_path / "build", 3), n_shards=4
        )
        assert len((tmp_path / "build").read_text()) > 3
        client.wait_for_workers(2)
        deadly = self.deadly(da.from_array(queries, (5, -1)), tmp_path / "search", 1)
        same(index.knn(deadly, 7), plain.knn(plain.all_distances(points, queries), 7))
        assert len((tmp_path / "search").read_text()) > 1
        client.restart_workers(list(client.nthreads()))
        assert_exact(index, points, queries)

    @pytest.mark.usefixtures("client")
    def test_workers_save_and_map_their_shards(
        self, tmp_path: Path, points: np.ndarray, queries: np.ndarray
    ) -> None:
        ShardedIndex(points).save(tmp_path)
        assert_exact(ShardedIndex.load(tmp_path), points, queries)

    def test_tasks_share_the_cpus_of_their_host(self, client: Client) -> None:
        client.wait_for_workers(2)
        cpus = ballcover.info().threads
        assert client.submit(Cluster.current().run).result()[0] == max(cpus // 2, 1)
        assert client.submit(Cluster({"127.0.0.1": 1}, 1).run).result()[0] == cpus
