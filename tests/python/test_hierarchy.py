"""From a spanning tree to clusters. Given the same edges in the same order, ties cannot matter."""

from itertools import product
from typing import Any

import numpy as np
import pytest

from ballcover import _core

RUN = (1, None, None)


def select(tree: Any, size: int = 2, **options: Any) -> tuple[np.ndarray, np.ndarray]:
    given = {"most": 2**40, "leaves": False, "epsilon": 0.0, "single": False} | options
    return _core.select_clusters(tree, size, *given.values(), RUN)


def chain(gaps: Any) -> tuple[np.ndarray, ...]:
    """Return the tree of points on a line."""
    order = np.argsort(gaps, kind="stable")
    return order, order + 1, np.asarray(gaps, float)[order]


def random_tree(random: np.random.Generator, lengths: str) -> tuple[np.ndarray, ...]:
    """Each edge leads away from point 0, as those of scikit-learn's own trees do."""
    n = int(random.integers(2, 120))
    names = np.append(0, 1 + random.permutation(n - 1))
    inner = np.maximum(np.arange(n - 1) - random.integers(0, random.integers(1, 9), n - 1), 0)
    distances = {
        "distinct": random.exponential(2, n - 1),
        "tied": random.integers(1, 6, n - 1),
        "zeros": random.integers(0, 4, n - 1),
    }[lengths].astype(float)
    order = np.lexsort((random.random(n - 1), distances))
    return names[inner][order], names[1:][order], distances[order]


def lower_first(tree: tuple[np.ndarray, ...]) -> tuple[np.ndarray, ...]:
    return np.minimum(*tree[:2]), np.maximum(*tree[:2]), tree[2]


def their_dendrogram(tree: tuple[np.ndarray, ...]) -> Any:
    # No public call of scikit-learn's takes edges in a given order.
    linkage = pytest.importorskip("sklearn.cluster._hdbscan._linkage")
    return linkage.make_single_linkage(np.rec.fromarrays(tree, dtype=linkage.MST_edge_dtype))


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::RuntimeWarning")
@pytest.mark.parametrize("lengths", ["distinct", "tied", "zeros"])
def test_the_same_edges_give_scikit_learns_labels_and_probabilities(
    lengths: str, random: np.random.Generator
) -> None:
    theirs = pytest.importorskip("sklearn.cluster._hdbscan._tree")
    compared = 0
    for _ in range(40):
        tree, size = random_tree(random, lengths), int(random.integers(2, 8))
        dendrogram = their_dendrogram(tree)
        for method, single, epsilon, most in product(
            ["eom", "leaf"], [False, True], [0.0, 2.0, 3.5], [999, 15]
        ):
            try:
                labels, probabilities = theirs.tree_to_labels(
                    dendrogram, size, method, single, epsilon, most
                )
            except (TypeError, KeyError):
                continue  # It fails where epsilon undoes a split, from NumPy 2.4, and in corners.
            options = {"most": most, "epsilon": epsilon, "single": single}
            found = select(lower_first(tree), size, leaves=method == "leaf", **options)
            if single and labels.max() > 0 and 0 not in labels:
                labels[labels > 0] -= 1  # It spent a number on a root that it gave no point.
            np.testing.assert_array_equal(found[0], labels)
            np.testing.assert_array_equal(found[1], probabilities)
            compared += 1
    assert compared > 400


@pytest.mark.parametrize("lengths", ["distinct", "tied", "zeros"])
def test_the_same_edges_give_scikit_learns_cut(lengths: str, random: np.random.Generator) -> None:
    theirs = pytest.importorskip("sklearn.cluster._hdbscan._tree")
    for _ in range(40):
        tree = random_tree(random, lengths)
        for distance, size in product([0, 1, 2.5, 3, np.inf], [1, 4]):
            np.testing.assert_array_equal(
                _core.cut_clusters(lower_first(tree), distance, size, RUN),
                theirs.labelling_at_cut(their_dendrogram(tree), distance, size),
            )


@pytest.mark.parametrize("leaves", [False, True])
@pytest.mark.parametrize(
    ("epsilon", "single", "groups"),
    [
        (3, False, "abcde"),
        (4, False, "abcde"),
        (5, False, "aacde"),
        (7, False, "aacdd"),
        (8, False, "aacdd"),  # The pair c is born at exactly 8, so it stays.
        (9, False, "aaadd"),
        (99, False, "aaadd"),
        (9, True, "aaadd"),
        (99, True, "aaaaa"),
    ],
)
def test_epsilon_undoes_the_splits_below_it(
    epsilon: float, single: bool, groups: str, leaves: bool
) -> None:
    five_pairs = chain([0.1, 4, 0.1, 8, 0.1, 20, 0.1, 6, 0.1])
    labels, _ = select(five_pairs, epsilon=epsilon, single=single, leaves=leaves)
    expected = np.repeat(list(groups), 2)
    assert sorted(set(labels)) == list(range(len(set(groups))))
    np.testing.assert_array_equal(labels[:, None] == labels, expected[:, None] == expected)


def test_a_million_points_in_a_chain_need_no_deep_stack() -> None:
    n = 1_000_000
    growing = chain(np.arange(1, n))
    labels, _ = select(growing, single=True)
    assert np.flatnonzero(labels == 0).tolist() == [0, 1]
    assert np.count_nonzero(_core.cut_clusters(growing, n / 2, 2, RUN) == 0) == n / 2

    # Pairs that split off one by one make the tree of clusters as deep.
    gaps = np.arange(1.0, n)
    gaps[::2] = 0.5
    labels, _ = select(chain(gaps), epsilon=n / 2 + 1)
    assert sorted(np.bincount(labels)) == [2] * (n // 4 - 1) + [n // 2 + 2]


def test_a_lone_point_is_noise() -> None:
    assert [each.tolist() for each in select(chain([]), single=True)] == [[-1], [0]]


@pytest.mark.parametrize(
    ("first", "second", "distances", "message"),
    [
        ([0, 1], [1], [1, 2], "differ in length"),
        ([0, 1], [1, 3], [1, 2], "edge 1 has the point 3"),
        ([-1, 1], [1, 2], [1, 2], "edge 0 has the point -1"),
        ([0, 1], [1, 2], [2, 1], "must be sorted"),
        ([0, 1], [1, 2], [-1, 1], "from 0 up"),
        ([0, 1], [1, 2], [1, np.nan], "nan"),
        ([0, 0], [1, 1], [1, 2], "cycle"),
        ([0, 2], [1, 2], [1, 2], "cycle"),
    ],
)
def test_what_is_no_sorted_tree_is_refused(
    first: list[int], second: list[int], distances: list[float], message: str
) -> None:
    with pytest.raises(ValueError, match=message):
        select((np.array(first), np.array(second), np.array(distances, float)))
