"""Named columns are matched by name."""

import pickle
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import ballcover
import plain
from command import expected_rows, output, rows_of, run
from containers import TABLES, manhattan

NAMES = ["a", "b", "größe", "d", "e", "f"]


def named(rows: np.ndarray, table: str = "pandas", step: int = 1, **more: Any) -> Any:
    return TABLES[table](more | dict(zip(NAMES[::step], rows.T[::step], strict=True)))


@pytest.mark.parametrize("table", TABLES)
def test_columns_are_found_in_any_order_and_among_others(
    table: str, points: np.ndarray, queries: np.ndarray
) -> None:
    distances = plain.all_distances(points, queries)
    nearest = plain.knn(distances, 3)
    given = named(points, table)
    index = ballcover.Index(given)
    for asked in (
        named(queries, table, -1),
        named(queries, "polars", -1, note=["x", None] * 12 + ["y"]),
    ):
        plain.assert_same(index.knn(asked, 3), nearest)
        plain.assert_same(index.range(asked, 0.4), plain.within(distances, 0.4))
        plain.assert_same(ballcover.brute_force(given, asked, 3), nearest)
        plain.assert_same(ballcover.OneShotIndex(given, list_size=400).knn(asked, 3), nearest)
    ids = index.add(named(queries, table, -1))
    assert index.knn(queries, 1).ids.ravel().tolist() == ids.tolist()


def test_a_row_with_labels_is_matched_too(points: np.ndarray, queries: np.ndarray) -> None:
    index, expected = ballcover.Index(named(points)), ballcover.brute_force(points, queries[0], 3)
    row = named(queries, step=-1, note="text").iloc[0]
    for asked in (row, named(queries, "structured", -1)[0]):
        plain.assert_same(index.knn(asked, 3), expected)
        assert index.knn([asked, asked], 3).ids.tolist() == [expected.ids.tolist()] * 2


@pytest.mark.parametrize("metric", ["hamming", manhattan])
def test_bits_and_a_python_metrics_rows_are_matched(metric: Any, points: np.ndarray) -> None:
    rows = (points[:40] > 0.5).astype(int)
    index, expected = (
        ballcover.Index(named(rows), metric),
        ballcover.Index(rows, metric).knn(rows, 3),
    )
    plain.assert_same(index.knn(named(rows, "arrow", -1), 3), expected)
    assert index.knn(named(rows, step=-1).iloc[5], 3).ids.tolist() == expected.ids[5].tolist()


def test_options_with_labels_are_matched(points: np.ndarray) -> None:
    frame = named(points * np.arange(1, 7))
    spread, covariance = frame.var(), frame.cov()
    for metric, option, value, shuffled in (
        ("euclidean", "w", spread, spread[::-1]),
        ("seuclidean", "V", spread, spread[::-1]),
        ("mahalanobis", "V", covariance, covariance.iloc[::-1, ::-1]),
        ("mahalanobis", "VI", covariance, covariance.iloc[::-1]),
        ("mahalanobis", "VI", covariance, pl.from_pandas(covariance.iloc[::-1, ::-1])),
    ):
        plain.assert_same(
            ballcover.Index(frame, metric, **{option: shuffled}).knn_self(2),
            ballcover.Index(frame.to_numpy(), metric, **{option: value.to_numpy()}).knn_self(2),
        )


def frame_of(labels: Any) -> pd.DataFrame:
    return pd.DataFrame([[0, 5], [5, 0]], columns=labels)


@pytest.mark.parametrize(
    ("own", "asked", "is_swapped"),
    [
        (["x", "y"], ["Y", "X"], True),
        (["x", "X"], ["X", "x"], True),
        ([2020, 2021], [2021, 2020], True),
        (pd.MultiIndex.from_arrays([["aa", "aa"], [1, 2]]), [("aa", 2), ("aa", 1)], True),
        (["x", "y"], ["u", "v"], False),
        (["x", "y"], None, False),
        (None, ["y", "x"], False),
        (["x", "x"], ["x", "x"], False),
        (["x", "y"], ["u", "u"], False),
        ([1, 2], None, False),
        ([1, 2], [2, 3], False),
        (["column_1", "column_2"], ["column_0", "column_1"], False),
    ],
)
def test_which_labels_count_as_names(own: Any, asked: Any, is_swapped: bool) -> None:
    ids = ballcover.Index(frame_of(own)).knn(frame_of(asked), 1).ids
    assert ids.ravel().tolist() == ([1, 0] if is_swapped else [0, 1])


@pytest.mark.parametrize(
    ("own", "asked", "message"),
    [
        (["x", "y"], frame_of(["y", "z"]), "no column is named 'x'.*there are 'y', 'z'"),
        (["x", "y"], pl.DataFrame({"x": [0]}), "no column is named 'y'"),
        (["x", "y"], pa.table([[0]] * 3, list("xyx")), "more than one column is named 'x'"),
        (["x", "x"], frame_of(["x", "y"]), "more than one column is named 'x'"),
    ],
)
def test_names_that_match_in_part_or_twice_are_refused(own: Any, asked: Any, message: str) -> None:
    with pytest.raises(ValueError, match=message):
        ballcover.Index(frame_of(own)).knn(asked, 1)


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize("kind", [ballcover.Index, ballcover.OneShotIndex])
def test_names_are_saved_and_pickled(kind: Any, points: np.ndarray, queries: np.ndarray) -> None:
    index = kind(named(points))
    index.save("points.ballcover")
    for other in (ballcover.load("points.ballcover", mmap=True), pickle.loads(pickle.dumps(index))):
        plain.assert_same(other.knn(named(queries, step=-1), 3), index.knn(queries, 3))


@pytest.mark.usefixtures("files")
def test_the_command_and_python_share_the_names(points: np.ndarray, queries: np.ndarray) -> None:
    points, queries = points.astype(float), queries.astype(float)
    distances = plain.all_distances(points, queries)
    asked = named(queries, step=-1, note="text")
    asked.to_csv("queries.csv", index=False)
    index = ballcover.Index(named(points[:300]))
    index.add(points[300:])
    index.save("python.ballcover")
    assert rows_of(output("python.ballcover queries.csv -k 3")) == expected_rows(distances, 3)

    Path("points.csv").write_text(named(points).to_csv(index_label="id"), "utf-8")
    assert run("build points.csv --id-column id -o command.ballcover").returncode == 0
    plain.assert_same(ballcover.load("command.ballcover").knn(asked, 3), plain.knn(distances, 3))


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize("asked", [["lat", "lng"], ["north", "east"]])
def test_other_names_in_the_same_places_go_by_position(asked: list[str]) -> None:
    points = np.array([[0.0, 5.0], [5.0, 0.0]])
    index = ballcover.Index(pd.DataFrame(points, columns=["lat", "lon"]))
    queries = pd.DataFrame(points, columns=asked)
    assert index.knn(queries, 1).ids.tolist() == [[0], [1]]

    index.save("places.ballcover")
    queries.to_csv("queries.csv", index=False)
    expected = expected_rows(plain.all_distances(points, points), 1)
    assert rows_of(output("places.ballcover queries.csv -k 1")) == expected
