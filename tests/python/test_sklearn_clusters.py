"""ballcover.sklearn.DBSCAN and HDBSCAN, against scikit-learn's."""

import pickle
from typing import Any

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn import cluster

import plain
from ballcover import sklearn as ours

NAMES = ["DBSCAN", "HDBSCAN"]


@pytest.fixture
def x(random: np.random.Generator) -> np.ndarray:
    """Five blobs, two of which touch, among scattered points."""
    centres = np.array([[1, 1, 8], [1, 3, 8], [8, 1, 1], [1, 8, 1], [7, 7, 7]])
    blobs = centres.repeat(40, axis=0) + random.normal(0, 0.27, (200, 3))
    return random.permutation(np.vstack([blobs, random.uniform(0, 9, (40, 3))]))


def both(name: str, **arguments: Any) -> list[Any]:
    if name == "HDBSCAN":
        arguments = {"copy": True} | arguments
    return [getattr(module, name)(**arguments) for module in (ours, cluster)]


def assert_equal(own: Any, theirs: Any, *attributes: str) -> None:
    for name in attributes:
        found, expected = getattr(own, name), getattr(theirs, name)
        np.testing.assert_allclose(found, expected, rtol=1e-7, strict=True, err_msg=name)


def taxicab(a: np.ndarray, b: np.ndarray, scale: float = 1) -> float:
    return scale * np.abs(a - b).sum()


METRICS = [
    {},
    {"metric": "manhattan", "algorithm": "kd_tree", "leaf_size": 3, "n_jobs": -1},
    {"metric": "chebyshev", "algorithm": "brute", "n_jobs": 1},
    {"metric": "minkowski", "metric_params": {"p": 3}},
    {"metric": "sqeuclidean"},
    {"metric": "seuclidean", "metric_params": {"V": np.arange(1.0, 4)}},
    {"metric": "mahalanobis", "metric_params": {"VI": np.eye(3) + 0.3}},
    {"metric": taxicab, "metric_params": {"scale": 0.7}},
]
DBSCANS = ("labels_", "core_sample_indices_", "components_", "n_features_in_")


@pytest.mark.parametrize(
    "arguments",
    [
        *METRICS,
        {"metric": "minkowski", "p": 1.5},
        {"metric": "cosine", "eps": 0.001},
        {"min_samples": 1},
        {"min_samples": 25, "eps": 0.7},
        {"min_samples": 1000},
    ],
)
def test_dbscan_equals_scikit_learns(arguments: dict[str, Any], x: np.ndarray) -> None:
    own, theirs = (each.fit(x) for each in both("DBSCAN", **arguments))
    assert own.index_ is not None
    assert_equal(own, theirs, *DBSCANS)


@pytest.mark.parametrize("dtype", [np.float32, np.int64, np.uint8])
def test_dbscan_equals_scikit_learns_among_ties_and_duplicates(dtype: type, x: np.ndarray) -> None:
    grid = np.abs(x * 3).round().astype(dtype)
    own, theirs = (each.fit(grid) for each in both("DBSCAN", eps=1, min_samples=6))
    assert own.index_ is not None
    assert own.labels_.max() > 2
    assert_equal(own, theirs, *DBSCANS)


@pytest.mark.parametrize(("metric", "eps"), [("hamming", 0.125), ("jaccard", 0.25)])
def test_bits_are_clustered(metric: str, eps: float, random: np.random.Generator) -> None:
    bits = (random.random((4, 64)) < 0.5).repeat(30, axis=0) ^ (random.random((120, 64)) < 0.07)
    own, theirs = (each.fit(bits) for each in both("DBSCAN", metric=metric, eps=eps))
    assert own.index_ is not None
    assert_equal(own, theirs, *DBSCANS)
    labels = ours.HDBSCAN(10, metric=metric).fit_predict(bits).reshape(4, 30)
    assert sorted(map(set, labels.tolist()), key=min) == [{0}, {1}, {2}, {3}]


def test_dbscan_weighs_points_as_scikit_learn_does(
    x: np.ndarray, random: np.random.Generator
) -> None:
    unweighted = ours.DBSCAN().fit_predict(x)
    for weights in (random.integers(-2, 5, len(x)), list(random.random(len(x))), 0.5):
        own, theirs = both("DBSCAN")
        assert (own.fit_predict(x, sample_weight=weights) != unweighted).any()
        assert own.index_ is not None
        assert_equal(own, theirs.fit(x, sample_weight=weights), *DBSCANS)


# With min_samples of 1 or 2, no edge of these points' tree has the length of another.
@pytest.mark.parametrize(
    "arguments",
    [
        *METRICS,
        {"metric": "cosine"},
        {"min_samples": 2},
        {"cluster_selection_method": "leaf"},
        {"max_cluster_size": 30},
        {"min_cluster_size": 100, "allow_single_cluster": True},
        {"min_cluster_size": 1000},
        {"alpha": 0.6},
    ],
)
def test_hdbscan_equals_scikit_learns_where_no_edges_tie(
    arguments: dict[str, Any], x: np.ndarray
) -> None:
    arguments = {"min_samples": 1, "store_centers": "both"} | arguments
    own, theirs = (each.fit(x) for each in both("HDBSCAN", **arguments))
    assert own.index_ is not None
    assert_equal(own, theirs, "labels_", "probabilities_", "centroids_", "medoids_")
    for distance, size in ((0.0005, 2), (0.3, 5), (1, 1)):
        np.testing.assert_array_equal(
            own.dbscan_clustering(distance, size), theirs.dbscan_clustering(distance, size)
        )


def assert_same_groups(found: np.ndarray, expected: np.ndarray) -> None:
    np.testing.assert_array_equal(np.minimum(found, 0), np.minimum(expected, 0))
    np.testing.assert_array_equal(found[:, None] == found, expected[:, None] == expected)


@pytest.mark.parametrize("algorithm", ["auto", "brute"])
@pytest.mark.parametrize("alpha", [0.5, 1, 2])
def test_every_cut_has_scikit_learns_groups_whatever_the_ties(
    alpha: float, algorithm: str, x: np.ndarray
) -> None:
    own, theirs = (each.fit(x) for each in both("HDBSCAN", alpha=alpha, algorithm=algorithm))
    for distance in np.geomspace(0.1, 5, 25):
        assert_same_groups(own.dbscan_clustering(distance), theirs.dbscan_clustering(distance))


def has_tie_at_a_split(tree: Any, min_cluster_size: int) -> bool:
    """Say whether three or more groups join at one distance, with points enough for a split."""
    groups = np.arange(len(tree.distances) + 1)
    for distance in np.unique(tree.distances):
        before = groups.copy()
        for edge in np.flatnonzero(tree.distances == distance):
            groups[groups == groups[tree.first[edge]]] = groups[tree.second[edge]]
        for group in np.unique(groups[groups != before]):
            sizes = np.unique(before[groups == group], return_counts=True)[1]
            if (
                len(sizes) > 2
                and min(sizes.sum() - sizes.max(), sizes.sum() / 2) >= min_cluster_size
            ):
                return True
    return False


@pytest.mark.parametrize("on_grid", [False, True])
def test_only_a_tie_at_a_split_can_change_hdbscans_clusters(
    on_grid: bool, random: np.random.Generator
) -> None:
    compared = 0
    for _ in range(60):
        x = random.uniform(0, 40, (4, 2)).repeat(15, axis=0) + random.normal(0, 2, (60, 2))
        x = random.permutation(x.round() if on_grid else x)
        own, theirs = (each.fit(x) for each in both("HDBSCAN", min_cluster_size=8, min_samples=4))
        if not has_tie_at_a_split(own.index_.spanning_tree(4), 8):
            assert_same_groups(own.labels_, theirs.labels_)
            assert_equal(own, theirs, "probabilities_")
            compared += 1
    assert compared > 15


def test_a_point_that_ties_between_two_clusters_joins_that_of_the_lower_row() -> None:
    for x in ([0, 1, 2, 6, 10, 11, 12], [12, 11, 10, 6, 2, 1, 0]):
        assert ours.HDBSCAN(3).fit_predict(np.c_[x]).tolist() == [0, 0, 0, 0, 1, 1, 1]


def test_duplicates_are_certain_members_of_their_cluster() -> None:
    x = np.array([0] * 6 + [1, 2] + [50] * 5 + [200])[:, None]
    own, theirs = (each.fit(x) for each in both("HDBSCAN"))
    assert_equal(own, theirs, "labels_", "probabilities_")
    assert own.probabilities_.tolist() == [1] * 6 + [0, 0] + [1] * 5 + [0]


def test_rows_that_are_not_finite_get_their_own_labels(x: np.ndarray) -> None:
    x[3, 0], x[50, 1], x[51, :2], x[239, :2] = np.nan, -np.inf, (np.inf, np.nan), (np.inf, -np.inf)
    own, theirs = both("HDBSCAN", min_samples=1)
    own.set_params(store_centers="both").fit(x)
    with np.errstate(invalid="ignore"):
        theirs.fit(x)
    assert own.labels_[[3, 50, 51, 239]].tolist() == [-3, -2, -3, -3]
    assert len(own.index_) == 236
    np.testing.assert_array_equal(own.labels_, theirs.labels_)
    assert_equal(own, theirs, "probabilities_")
    np.testing.assert_array_equal(own.dbscan_clustering(0.4), theirs.dbscan_clustering(0.4))
    theirs.set_params(store_centers="both").fit(x[own.labels_ > -2])
    assert_equal(own, theirs, "centroids_", "medoids_")


@pytest.mark.parametrize("centres", [None, "centroid", "medoid"])
def test_only_the_centres_that_were_asked_for_are_stored(centres: str, x: np.ndarray) -> None:
    model = ours.HDBSCAN(store_centers=centres).fit(x.astype(np.float32))
    for kind in ("centroid", "medoid"):
        assert hasattr(model, f"{kind}s_") == (kind == centres)


def test_medoids_take_a_covariance_matrix_as_they_do_its_inverse(x: np.ndarray) -> None:
    matrix = np.diag([1.0, 4, 16])
    models = [
        ours.HDBSCAN(metric="mahalanobis", metric_params=given, store_centers="medoid").fit(x)
        for given in ({"V": matrix}, {"VI": np.linalg.inv(matrix)})
    ]
    assert_equal(*models, "medoids_")


def test_hdbscan_takes_epsilon_as_a_distance(x: np.ndarray) -> None:
    model = ours.HDBSCAN(25, min_samples=3, cluster_selection_method="leaf")
    counts = [
        model.set_params(cluster_selection_epsilon=epsilon).fit_predict(x).max() + 1
        for epsilon in (0, 1.5)
    ]
    assert counts == [5, 4]


@pytest.mark.filterwarnings("ignore:Precomputed sparse input was not sorted")
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    ("metric", "convert"),
    [
        ("euclidean", sparse.csr_matrix),
        ("precomputed", lambda x: plain.all_distances(x, x)),
        ("precomputed", lambda x: sparse.csr_matrix(plain.all_distances(x, x))),
        ("canberra", np.asarray),
        (lambda a, b: ((a - b) ** 2).sum(), np.asarray),
    ],
)
def test_what_no_index_takes_goes_to_scikit_learn(
    name: str, metric: Any, convert: Any, x: np.ndarray
) -> None:
    own, theirs = both(name, metric=metric)
    own.set_params(metric="euclidean").fit(x[:50]).set_params(metric=metric)
    given = convert(x[:90])
    assert_equal(own.fit(given), theirs.fit(given), "labels_")
    assert own.index_ is None
    if name == "HDBSCAN":
        np.testing.assert_array_equal(own.dbscan_clustering(1), theirs.dbscan_clustering(1))


@pytest.mark.parametrize(
    ("name", "arguments", "rows", "weights"),
    [
        ("DBSCAN", {"eps": 0}, 9, None),
        ("DBSCAN", {"min_samples": 2.5}, 9, None),
        ("DBSCAN", {"leaf_size": 0}, 9, None),
        ("DBSCAN", {"algorithm": "kd_tree", "metric": "cosine"}, 9, None),
        ("DBSCAN", {}, 0, None),
        ("DBSCAN", {}, 9, [1, 2]),
        ("DBSCAN", {}, 2, [1, np.nan]),
        ("HDBSCAN", {"min_cluster_size": 1}, 9, None),
        ("HDBSCAN", {"min_samples": 10}, 9, None),
        ("HDBSCAN", {"min_samples": 1}, 1, None),
        ("HDBSCAN", {"alpha": 0}, 9, None),
        ("HDBSCAN", {"copy": 3}, 9, None),
        ("HDBSCAN", {"metric_params": []}, 9, None),
        ("HDBSCAN", {"algorithm": "ball_tree", "metric": "cosine"}, 9, None),
    ],
)
def test_errors_are_scikit_learns(
    name: str, arguments: dict[str, Any], rows: int, weights: Any, x: np.ndarray
) -> None:
    messages = []
    for each in both(name, **arguments):
        with pytest.raises(ValueError, match=r"\w") as raised:
            each.fit(x[:rows], **({} if weights is None else {"sample_weight": weights}))
        messages.append((raised.type, str(raised.value)))
    assert messages[0] == messages[1]


def test_masked_weights_and_bad_cuts_are_refused(x: np.ndarray) -> None:
    with pytest.raises(ValueError, match="sample_weight is masked"):
        ours.DBSCAN().fit(x, sample_weight=np.ma.masked_less(x[:, 0], 1))
    with pytest.raises(ValueError, match="not fitted"):
        ours.HDBSCAN().dbscan_clustering(1)
    model = ours.HDBSCAN().fit(x)
    with pytest.raises(ValueError, match="NaN"):
        model.dbscan_clustering(np.nan)
    with pytest.raises(TypeError, match=r"min_cluster_size is 2\.5"):
        model.dbscan_clustering(1, 2.5)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("metric", ["euclidean", taxicab])
def test_a_pickle_keeps_the_index_and_the_names(name: str, metric: Any, x: np.ndarray) -> None:
    frame = pd.DataFrame(x[:80], columns=list("abc"))
    own = getattr(ours, name)(metric=metric).fit(frame)
    loaded = pickle.loads(pickle.dumps(own))
    assert list(loaded.feature_names_in_) == list("abc")
    plain.assert_same(loaded.index_.knn(x[:5], 3), own.index_.knn(x[:5], 3))
    if name == "HDBSCAN":
        np.testing.assert_array_equal(loaded.dbscan_clustering(1), own.dbscan_clustering(1))


@pytest.mark.parametrize("name", NAMES)
def test_read_only_float32_gives_the_labels_of_its_float64(name: str, x: np.ndarray) -> None:
    narrow = x.astype(np.float32)
    narrow.flags.writeable = False
    model = getattr(ours, name)(n_jobs=1).fit(narrow)
    assert model.index_.threads == 1
    assert_equal(model, getattr(ours, name)().fit(narrow.astype(float)), "labels_")
