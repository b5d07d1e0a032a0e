"""ballcover.sklearn.LocalOutlierFactor, against scikit-learn's."""

import pickle
from typing import Any

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn import neighbors

import plain
from ballcover.sklearn import LocalOutlierFactor


@pytest.fixture
def x(random: np.random.Generator) -> np.ndarray:
    return random.standard_t(3, (200, 4))


def both(**arguments: Any) -> list[Any]:
    return [LocalOutlierFactor(**arguments), neighbors.LocalOutlierFactor(**arguments)]


def taxicab(a: np.ndarray, b: np.ndarray) -> float:
    return np.abs(a - b).sum()


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"n_neighbors": 3, "contamination": 0.1, "n_jobs": 1},
        {"p": 3, "metric_params": {"w": np.arange(1.0, 5)}},
        {"metric": "cosine", "contamination": 0.2},
        {"metric": taxicab},
    ],
)
def test_factors_and_labels_equal_scikit_learns(arguments: dict[str, Any], x: np.ndarray) -> None:
    own, theirs = both(**arguments)
    np.testing.assert_array_equal(own.fit_predict(x), theirs.fit_predict(x), strict=True)
    assert own.index_ is not None
    assert own.algorithm == "auto"
    assert own.offset_ == pytest.approx(theirs.offset_)
    np.testing.assert_allclose(own.negative_outlier_factor_, theirs.negative_outlier_factor_)


def test_the_fit_searches_the_index_of_its_own_points(x: np.ndarray) -> None:
    # This far from the origin, scikit-learn's brute force finds the wrong neighbours.
    grid = (x * 2**10).round()
    own, theirs = both(algorithm="brute")
    own.fit(x[:50]).fit(grid + 2**45)
    np.testing.assert_allclose(
        own.negative_outlier_factor_, theirs.fit(grid).negative_outlier_factor_
    )


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_new_points_are_scored_as_by_scikit_learn(dtype: type, x: np.ndarray) -> None:
    x = x.astype(dtype)
    own, theirs = (each.fit(x[:150]) for each in both(novelty=True))
    for model in (own, pickle.loads(pickle.dumps(own))):
        for method in ("score_samples", "decision_function", "predict"):
            found, expected = (getattr(each, method)(x[150:]) for each in (model, theirs))
            np.testing.assert_allclose(found, expected, atol=1e-5, strict=True)


def test_novelty_decides_which_methods_there_are() -> None:
    methods = ["fit_predict", "predict", "decision_function", "score_samples"]
    for novelty in (False, True):
        model = LocalOutlierFactor(novelty=novelty)
        assert [hasattr(model, name) for name in methods] == [not novelty, *[novelty] * 3]
    with pytest.raises(AttributeError) as raised:
        LocalOutlierFactor().score_samples([[0]])
    assert "novelty=True" in str(raised.value.__cause__.__cause__)


def test_it_warns_of_duplicates_and_of_too_few_points() -> None:
    with pytest.warns(UserWarning, match="Duplicate values"):
        LocalOutlierFactor(3).fit([[0]] * 9 + [[1]])
    with pytest.warns(UserWarning, match="greater than the total number"):
        assert LocalOutlierFactor().fit([[0], [1], [3]]).n_neighbors_ == 2


@pytest.mark.parametrize("metric", ["euclidean", "precomputed"])
def test_sparse_points_and_distances_go_to_scikit_learn(metric: str, x: np.ndarray) -> None:
    given = sparse.csr_array(x) if metric == "euclidean" else plain.all_distances(x, x)
    own, theirs = (each.fit(given) for each in both(metric=metric, novelty=True))
    assert own.index_ is None
    np.testing.assert_array_equal(own.score_samples(given[:9]), theirs.score_samples(given[:9]))


def test_new_points_names_and_masks_are_heeded(x: np.ndarray) -> None:
    frame = pd.DataFrame(x, columns=list("abcd"))
    model = LocalOutlierFactor(novelty=True).fit(frame)
    expected = neighbors.LocalOutlierFactor(novelty=True).fit(x).predict(x)
    np.testing.assert_array_equal(model.predict(frame), expected)
    assert list(model.feature_names_in_) == list("abcd")
    with pytest.raises(ValueError, match="same order"):
        model.predict(frame[list("dcba")])
    with pytest.raises(ValueError, match="masked at row 0, column 0"):
        model.predict(np.ma.masked_equal(x, x[0, 0]))
