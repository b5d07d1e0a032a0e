"""KDTree.count_neighbors against sums over a full matrix, in Python's exact integers."""

import subprocess
import sys
from fractions import Fraction
from itertools import accumulate

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import plain
from ballcover.spatial import KDTree

WEIGHTS = {
    "none": lambda random, n: None,
    "zero": lambda random, n: np.zeros(n),
    "whole": lambda random, n: random.integers(-1, 3, n),
    "normal": lambda random, n: random.normal(size=n),
    "wide": lambda random, n: random.choice([-(2.0**200), 2.0**200, 0.1, 5e-324, 0], n),
}


def exact_shells(distances: np.ndarray, radii: np.ndarray, weights: tuple) -> list[Fraction]:
    """Return the weight of the pairs between each radius and the one before."""
    wholes, scale = [], 1
    for each, n in zip(weights, distances.shape, strict=True):
        exact = [Fraction(1)] * n if each is None else list(map(Fraction, each.tolist()))
        denominator = max(value.denominator for value in exact)
        wholes.append(np.array([int(value * denominator) for value in exact], object))
        scale *= denominator
    sums = np.zeros((len(distances), len(radii) + 1), object)
    np.add.at(sums, (np.arange(len(sums))[:, None], radii.searchsorted(distances)), wholes[1])
    return [Fraction(total, scale) for total in (wholes[0] @ sums)[:-1]]


def check(tree: KDTree, other: KDTree, radii: np.ndarray, weights: tuple) -> None:
    shells = exact_shells(plain.all_distances(other.data, tree.data), radii, weights)
    kind = int if weights[0] is weights[1] is None else float
    found = tree.count_neighbors(other, radii, weights=weights, cumulative=False)
    assert_array_equal(found, np.array(list(map(kind, shells))), strict=True)
    found = tree.count_neighbors(other, radii[::-1], weights=weights)[::-1]
    assert_array_equal(found, np.array(list(map(kind, accumulate(shells)))), strict=True)


# Small radii are visited pair by pair and large ones are counted, so these take each way and both.
@pytest.mark.parametrize(
    "radii", [[0, 0, 0.5, 1, 1, 1.5], [9, np.inf], [0, 0.1, 0.2, 0.5, 1, 1, 8, 20]], ids=str
)
@pytest.mark.parametrize("sizes", [(30, 900), (900, 30), (300, None)], ids=str)
@pytest.mark.parametrize(
    "kinds",
    ["none none", "normal none", "none whole", "whole whole", "normal wide", "zero normal"],
)
def test_sums_are_exact(random: np.random.Generator, radii: list, sizes: tuple, kinds: str) -> None:
    def make(n: int) -> KDTree:
        return KDTree(np.vstack([random.integers(0, 8, (n // 2, 2)), random.random((n // 2, 2))]))

    tree = make(sizes[0])
    other = tree if sizes[1] is None else make(sizes[1])
    weights = tuple(
        WEIGHTS[kind](random, each.n)
        for kind, each in zip(kinds.split(), (tree, other), strict=True)
    )
    check(tree, other, np.array(radii, float), weights)


@pytest.mark.parametrize("kind", ["normal", "wide"])
def test_weights_of_many_bits_are_counted_in_a_large_ball(
    random: np.random.Generator, kind: str
) -> None:
    tree, other = KDTree(random.random((40, 1))), KDTree(random.random((12_000, 1)))
    weights = (random.normal(size=40), WEIGHTS[kind](random, 12_000))
    check(tree, other, np.array([1e-4, 0.7]), weights)


def test_a_mass_of_duplicates_is_not_visited_pair_by_pair() -> None:
    tree = KDTree(np.zeros((200_000, 2)))
    assert tree.count_neighbors(tree, [0, 1]).tolist() == [200_000**2] * 2
    assert tree.count_neighbors(tree, 1, weights=np.full(200_000, 1.5)) == 300_000**2


@pytest.mark.parametrize("is_self", [False, True])
def test_many_columns_and_many_radii(random: np.random.Generator, is_self: bool) -> None:
    # So many pairs in a flat cover take several searches.
    tree = KDTree(random.normal(size=(2000, 24)))
    other = tree if is_self else KDTree(random.normal(size=(1500, 24)))
    radii = np.linspace(0, 9, 500)
    shells = radii.searchsorted(plain.all_distances(other.data, tree.data))
    expected = np.bincount(shells.ravel(), minlength=501)[:-1]
    assert_array_equal(tree.count_neighbors(other, radii, cumulative=False), expected)


@pytest.mark.parametrize("columns", [2, 24])
def test_memory_does_not_grow_with_the_pairs(columns: int) -> None:
    # Held once each, the pairs would take 160 MB.
    script = f"""if True:
        import os, re, numpy as np
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])  # Each thread has scratch.
        from ballcover.spatial import KDTree
        peak = lambda: int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
        tree = KDTree(np.random.default_rng(0).random((4500, {columns})))
        before = peak()
        radii = np.linspace(0, {columns} ** 0.5, 1000)
        print(tree.count_neighbors(tree, radii)[-1], peak() - before)"""
    pairs, kilobytes = map(int, subprocess.check_output([sys.executable, "-c", script]).split())
    assert pairs == 4500**2
    assert kilobytes < 80_000
