"""ballcover.sklearn, against scikit-learn."""

import copy
import pickle
import subprocess
import sys
import warnings
from typing import Any

import ml_dtypes
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse
from sklearn import cluster, neighbors
from sklearn.model_selection import GridSearchCV
from sklearn.utils.estimator_checks import check_estimator

import ballcover
import plain
from ballcover import sklearn as ours

PREDICTORS = [name for name in ours.__all__ if name.endswith(("Classifier", "Regressor"))]


@pytest.fixture
def x(random: np.random.Generator) -> np.ndarray:
    return random.random((300, 4))


@pytest.fixture
def q(random: np.random.Generator) -> np.ndarray:
    return random.random((40, 4))


def both(name: str, **arguments: Any) -> list[Any]:
    theirs = cluster if "DBSCAN" in name else neighbors
    return [getattr(module, name)(**arguments) for module in (ours, theirs)]


def assert_close(found: Any, expected: Any) -> None:
    assert type(found) is type(expected)
    if isinstance(expected, list | tuple) or expected.dtype == object:
        for each, other in zip(found, expected, strict=True):
            assert_close(each, other)
    elif sparse.issparse(expected):
        assert_close(
            [found.indptr, found.indices, found.data],
            [expected.indptr, expected.indices, expected.data],
        )
    elif expected.dtype.kind == "f":
        np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-12, strict=True)
    else:
        np.testing.assert_array_equal(found, expected, strict=True)


@pytest.mark.parametrize("name", ours.__all__)
def test_check_estimator_passes_whatever_it_passes_for_scikit_learn(name: str) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        own, theirs = (
            [
                (result["check_name"], result["status"])
                for result in check_estimator(estimator, on_skip=None)
            ]
            for estimator in both(name)
        )
    assert own == theirs
    assert sum(status == "passed" for _, status in own) > 30


@pytest.mark.parametrize("name", PREDICTORS)
@pytest.mark.parametrize("weights", ["uniform", "distance", lambda distances: 1 + distances])
@pytest.mark.parametrize("outputs", [(), (2,)])
def test_predictions_equal_scikit_learns(
    name: str,
    weights: Any,
    outputs: tuple[int, ...],
    x: np.ndarray,
    q: np.ndarray,
    random: np.random.Generator,
) -> None:
    y = random.integers(0, 4, (300, *outputs)) * (3 if "Classifier" in name else 0.1)
    own, theirs = (
        each.fit(x, y)
        for each in both(name, weights=weights, **({"radius": 0.5} if "Radius" in name else {}))
    )
    assert own.index_ is not None
    for queries in (q, x[:9], None):
        assert_close(own.predict(queries), theirs.predict(queries))
        if "Classifier" in name:
            assert_close(own.predict_proba(queries), theirs.predict_proba(queries))


def test_a_training_row_gets_its_own_target_and_text_labels_come_back(x: np.ndarray) -> None:
    text = np.array(["ash", "birch", "cedar"])[np.arange(300) % 3]
    for name in PREDICTORS:
        y = text if "Classifier" in name else np.arange(300) / 7
        model = getattr(ours, name)(weights="distance").fit(x.astype(np.float32) + 1000, y)
        np.testing.assert_array_equal(model.predict(x.astype(np.float32) + 1000), y, strict=True)


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"p": 1, "algorithm": "kd_tree", "leaf_size": 3, "n_jobs": -1},
        {"p": 3, "metric_params": {"w": np.arange(1.0, 5)}, "n_jobs": 1},
        {"metric": "chebyshev", "algorithm": "ball_tree"},
        {"metric": "cosine", "radius": 0.02},
        {"metric": "seuclidean", "metric_params": {"V": np.arange(1.0, 5)}},
        {"metric": "mahalanobis", "metric_params": {"VI": np.eye(4) + 0.3}},
        {"metric": lambda a, b: np.abs(a - b).sum()},
    ],
)
def test_searches_equal_scikit_learns(
    arguments: dict[str, Any], x: np.ndarray, q: np.ndarray
) -> None:
    own, theirs = (
        each.fit(x) for each in both("NearestNeighbors", **({"radius": 0.3} | arguments))
    )
    assert own.index_ is not None
    assert (own.algorithm, own.effective_metric_) == (theirs.algorithm, theirs.effective_metric_)
    for queries in (q, None):
        assert_close(own.kneighbors(queries), theirs.kneighbors(queries))
        assert_close(own.kneighbors_graph(queries, 2), theirs.kneighbors_graph(queries, 2))
        assert_close(*(each.radius_neighbors(queries, sort_results=True) for each in (own, theirs)))


@pytest.mark.parametrize("name", ["KNeighborsTransformer", "RadiusNeighborsTransformer"])
def test_transformers_give_the_same_sorted_graph(name: str, x: np.ndarray) -> None:
    own, theirs = both(name)
    frame = pd.DataFrame(x, columns=list("abcd"))
    assert_close(own.fit_transform(frame), theirs.fit_transform(frame))
    assert list(own.get_feature_names_out()) == list(theirs.get_feature_names_out())
    with pytest.raises(ValueError, match="feature names should match"):
        own.transform(frame[list("dcba")])


@pytest.mark.parametrize(
    ("arguments", "convert"),
    [
        ({}, sparse.csr_array),
        ({"metric": "precomputed"}, lambda x: plain.all_distances(x, x)),
        ({"metric": "canberra"}, np.asarray),
        ({"metric": "hamming"}, lambda x: (x * 50).round()),
        ({"metric": lambda a, b: ((a - b) ** 2).sum()}, np.asarray),
    ],
)
def test_what_no_index_takes_goes_to_scikit_learn(
    arguments: dict[str, Any], convert: Any, x: np.ndarray
) -> None:
    own, theirs = (
        each.fit(convert(x), np.arange(300) % 3)
        for each in both("KNeighborsClassifier", **arguments)
    )
    assert own.index_ is None
    assert_close(own.predict_proba(None), theirs.predict_proba(None))


def test_sparse_queries_of_dense_points_are_answered(x: np.ndarray, q: np.ndarray) -> None:
    own = ours.NearestNeighbors().fit(x)
    assert_close(own.kneighbors(sparse.csr_array(q)), own.kneighbors(q))


@pytest.mark.parametrize(
    ("arguments", "call"),
    [
        ({"n_neighbors": 0}, "kneighbors"),
        ({"n_neighbors": 301}, "kneighbors"),
        ({"algorithm": "fast"}, "kneighbors"),
        ({"algorithm": "kd_tree", "metric": "cosine"}, "kneighbors"),
        ({"metric": "haversine"}, "kneighbors"),
        ({"weights": np.zeros_like}, "predict"),
    ],
)
def test_errors_are_scikit_learns(arguments: dict[str, Any], call: str, x: np.ndarray) -> None:
    messages = []
    for each in both("KNeighborsClassifier", **arguments):
        with pytest.raises(ValueError, match=r"\w") as raised:
            getattr(each.fit(x, np.arange(300) % 2), call)(x)
        messages.append((raised.type, str(raised.value)))
    assert messages[0] == messages[1]


def test_outliers_get_their_label() -> None:
    x, y, far = [[0], [1], [2]], ["a", "b", "b"], [[0], [50]]
    with pytest.raises(ValueError, match="No neighbors found"):
        ours.RadiusNeighborsClassifier(0.5).fit(x, y).predict(far)
    model = ours.RadiusNeighborsClassifier(0.5, outlier_label="most_frequent").fit(x, y)
    assert model.predict(far).tolist() == ["a", "b"]
    with pytest.warns(UserWarning, match="not in training classes"):
        assert model.set_params(outlier_label="z").fit(x, y).predict(far).tolist() == ["a", "z"]


def taxicab(a: np.ndarray, b: np.ndarray, scale: float) -> float:
    return scale * np.abs(a - b).sum()


@pytest.mark.parametrize("arguments", [{}, {"metric": taxicab, "metric_params": {"scale": 2}}])
def test_a_pickle_keeps_an_index(arguments: dict[str, Any], x: np.ndarray, q: np.ndarray) -> None:
    own = ours.NearestNeighbors(**arguments).fit(x)
    loaded = pickle.loads(pickle.dumps(own))
    assert loaded.index_ is not None
    plain.assert_same(loaded.kneighbors(q), own.kneighbors(q))


def test_threads_follow_n_jobs_and_then_openmp(
    x: np.ndarray, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert [ours.NearestNeighbors(n_jobs=jobs).fit(x).index_.threads for jobs in (None, 3)] == [
        1,
        3,
    ]


def test_a_grid_search_finds_the_same_model(x: np.ndarray) -> None:
    grid = {"n_neighbors": [1, 9], "weights": ["uniform", "distance"]}
    own, theirs = (
        GridSearchCV(each, grid).fit(x, x[:, 0] > 0.5) for each in both("KNeighborsClassifier")
    )
    assert_close(own.cv_results_["mean_test_score"], theirs.cv_results_["mean_test_score"])


def test_scikit_learn_is_optional() -> None:
    assert ballcover.sklearn is ours
    code = "import sys; sys.modules['sklearn'] = None; import ballcover; "
    code += "ballcover.Index([[0]]); ballcover.sklearn"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "pip install 'ballcover[sklearn]'" in result.stderr


def test_a_functions_parameters_may_have_the_names_of_the_indexs_own() -> None:
    def scaled(a: np.ndarray, b: np.ndarray, seed: int = 1) -> float:
        return seed * abs(a[0] - b[0])

    fitted = ours.NearestNeighbors(metric=scaled, metric_params={"seed": 3}).fit([[0], [2]])
    for estimator in (fitted, copy.deepcopy(fitted)):
        assert estimator.index_ is not None
        assert estimator.kneighbors([[5]], 2)[0].tolist() == [[9, 15]]


@pytest.mark.parametrize("weights", ["uniform", "distance"])
@pytest.mark.parametrize("algorithm", ["auto", "brute"])
@pytest.mark.parametrize("dtype", ["i8", "u1", "O", "Int64"])
def test_a_query_with_no_neighbour_gets_nan_whatever_the_targets_type(
    dtype: str, algorithm: str, weights: str
) -> None:
    model = ours.RadiusNeighborsRegressor(1.0, weights=weights, algorithm=algorithm)
    for y, expected in (
        (pd.Series([3, 5], dtype=dtype), [4, np.nan]),
        (pd.DataFrame([[3, 0], [5, 2]], dtype=dtype), [[4, 1], [np.nan, np.nan]]),
        ([True, False], [0.5, np.nan]),
    ):
        with pytest.warns(UserWarning, match="no neighbors"):
            found = model.fit([[0], [1]], y).predict([[0.5], [50]])
        np.testing.assert_array_equal(found, np.array(expected), strict=True)


def test_a_radius_may_be_one_in_a_list_or_one_for_each_query() -> None:
    model = ours.NearestNeighbors().fit([[0], [1], [5]])
    for radius, ids in (([1.0], [[0, 1], [2]]), ([0, 4], [[0], [2, 1]]), ([[1]], [[0, 1], [2]])):
        assert [row.tolist() for row in model.radius_neighbors([[0], [5]], radius)[1]] == ids
    assert model.radius_neighbors_graph(radius=np.ones(1)).nnz == 2
    with pytest.raises(ValueError, match="3 radii for 2 queries"):
        model.radius_neighbors([[0], [5]], [1, 2, 3])


@pytest.mark.filterwarnings("ignore:n_neighbors .* is greater")
@pytest.mark.parametrize("name", ours.__all__)
def test_no_estimator_uses_a_masked_value_or_rounds_an_integer(name: str) -> None:
    x, y = np.arange(16.0).reshape(8, 2), np.arange(8) % 2
    model = getattr(ours, name)().fit(x, y)
    search = getattr(model, "predict", None) or getattr(model, "transform", None)
    search = search or getattr(model, "kneighbors", None) or model.fit_predict
    columns = {"x": [0.5] * 8, "time": [2**60 + 1] * 8}
    for rows, message in (
        (np.ma.masked_equal(x, 3), "masked at row 1, column 1"),
        (list(np.ma.masked_equal(x, 3)), "masked at row 1, column 1"),
        (pd.DataFrame(columns), "no exact float64"),
        (pl.DataFrame(columns), "no exact float64"),
        (np.full((8, 2), 2**60 + 1), "no exact float64"),
    ):
        with pytest.raises(ValueError, match=message):
            getattr(ours, name)().fit(rows, y)
        with pytest.raises(ValueError, match=message):
            search(rows)
    if "DBSCAN" not in name:
        with pytest.raises(ValueError, match="y is masked"):
            model.fit(x, np.ma.masked_equal(y, 1))
    with pytest.raises(ValueError, match="w is masked"):
        model.set_params(metric_params={"w": np.ma.masked_equal([1, 2], 2)}).fit(x, y)


def test_estimators_take_bfloat16_and_missing_values_where_the_metric_does(x: np.ndarray) -> None:
    small = x.astype(ml_dtypes.bfloat16)
    found = ours.NearestNeighbors().fit(small).kneighbors(small)
    plain.assert_same(found, ballcover.brute_force(small, small, 5))
    masked = np.ma.array([[0, 9], [1, 1]], mask=[[0, 1], [0, 0]])
    model = ours.NearestNeighbors(n_neighbors=1, metric="nan_euclidean").fit(masked)
    assert model.kneighbors([[0, 1]])[0].tolist() == [[0]]


def test_a_frames_columns_are_never_taken_in_the_wrong_order() -> None:
    frame = pd.DataFrame({"x": [0, 5], "y": [5, 0]})
    model = ours.NearestNeighbors(n_neighbors=1).fit(frame)
    with pytest.raises(ValueError, match="same order"):
        model.kneighbors(frame[["y", "x"]])
    assert model.index_.knn(frame[["y", "x"]], 1).ids.tolist() == [[0], [1]]
