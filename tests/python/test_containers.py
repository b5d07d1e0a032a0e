"""No container rounds a value, drops a mask or shortens a string on the way in."""

import copy
import pickle
import subprocess
import sys
from collections import deque
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import ml_dtypes
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import ballcover
import plain
from containers import TABLES, manhattan

LARGE = 1_700_000_000_000_000_000
LINE = [[0.0], [1.0], [7.0]]

SERIES: dict[str, Callable[[list[Any]], Any]] = {
    "pandas": lambda values: pd.Series(pd.array(values)),
    "pandas array": pd.array,
    "pandas index": lambda values: pd.Index(pd.array(values)),
    "pandas on arrow": lambda values: pd.Series(pd.arrays.ArrowExtensionArray(pa.array(values))),
    "categorical": pd.Categorical,
    "polars": pl.Series,
    "arrow": pa.array,
    "chunked": lambda values: pa.chunked_array([pa.array(values)[:1], pa.array(values)[1:]]),
    "dictionary": lambda values: pa.array(values).dictionary_encode(),
}

ENTRANCES: dict[str, Callable[[Any], object]] = {
    "points": ballcover.Index,
    "one-shot": ballcover.OneShotIndex,
    "expansion rate": ballcover.expansion_rate,
    "brute force": lambda rows: ballcover.brute_force(rows, [0, 0], 1),
    "knn": lambda rows: ballcover.Index(np.eye(2)).knn(rows, 1),
    "range": lambda rows: ballcover.Index(np.eye(2)).range(rows, 1),
    "add": lambda rows: ballcover.Index(np.eye(2)).add(rows),
    "evaluate": lambda rows: ballcover.evaluate(ballcover.Index(np.eye(2)), rows, 1),
    "tune": lambda rows: ballcover.tune(ballcover.Index(np.eye(2)), rows, 1),
}


@pytest.mark.parametrize("table", TABLES)
def test_a_table_of_mixed_types_answers_as_its_values_do(table: str) -> None:
    columns = {"a": [2**60, 3, -5], "b": [0.1, 0.2, 0.3], "c": [True, False, True]}
    rows = np.array(list(columns.values()), float).T
    given = TABLES[table](columns)
    expected = plain.knn(plain.all_distances(rows, rows), 3)
    plain.assert_same(ballcover.Index(given).knn(given, 3), expected)


@pytest.mark.parametrize("entrance", ENTRANCES)
@pytest.mark.parametrize("table", TABLES)
def test_no_table_rounds_an_integer_beside_a_float(table: str, entrance: str) -> None:
    given = TABLES[table]({"x": [0.5, 0.5], "time": [LARGE, LARGE + 1]})
    with pytest.raises(ValueError, match=f"{LARGE + 1} at row 1, column 1, which has no exact"):
        ENTRANCES[entrance](given)


@pytest.mark.parametrize(
    "values",
    [
        pl.DataFrame({"x": [-1], "y": pl.Series([2**63 + 1], dtype=pl.UInt64)}),
        pl.DataFrame({"x": [0], "y": [2**100 + 1]}, {"x": pl.Int128, "y": pl.Int128}),
        pl.DataFrame({"x": [0.5], "y": [Decimal("0.1")]}),
        pl.DataFrame({"x": [0.5], "y": [LARGE + 1]}).to_struct(),
        [[np.int64(-1), np.uint64(2**63 + 1)]],
        [np.array([0, LARGE + 1]), np.array([0.5, 0.5])],
        [pl.Series([0, LARGE + 1]), [0.5, 0.5]],
        deque([(0.5, LARGE + 1)]),
    ],
)
def test_no_other_mix_of_types_is_rounded(values: Any) -> None:
    with pytest.raises(ValueError, match="at row 0, column 1, which has no exact float64"):
        ballcover.Index(values)


@pytest.mark.parametrize("table", ["pandas", "arrow", "structured"])
def test_a_time_is_no_number(table: str) -> None:
    given = TABLES[table]({"x": [0.5], "time": np.array([LARGE + 1], "M8[ns]")})
    with pytest.raises(TypeError, match="at row 0, column 1, not a real number"):
        ballcover.Index(given)


def test_a_time_in_polars_is_a_count_that_is_never_rounded() -> None:
    days = pl.DataFrame({"x": [0.0, 3.0], "day": np.array([0, 4], "M8[D]")})
    assert ballcover.Index(days).knn_self(1).distances.tolist() == [[5], [5]]
    with pytest.raises(ValueError, match="at row 0, column 1, which has no exact float64"):
        ballcover.Index(pl.DataFrame({"x": [0.5], "time": np.array([LARGE + 1], "M8[ns]")}))


@pytest.mark.parametrize("table", [name for name in TABLES if name != "structured"])
def test_a_python_metric_is_given_a_tables_integers_whole(table: str) -> None:
    given = TABLES[table]({"x": [0.5, 0.5], "time": [LARGE + 100, LARGE + 1]})
    index = ballcover.Index(given, manhattan)
    assert index.knn(given, 2).distances.tolist() == [[0, 99], [0, 99]]
    assert index.knn([0.5, LARGE + 3], 2).distances.tolist() == [2, 97]


def test_a_radius_is_never_rounded_up() -> None:
    index = ballcover.Index([[2.0**53 + 4]])
    for radius in (2**53 + 3, np.array([2**53 + 3]), pl.Series([2**53 + 3])):
        assert index.count([[0]], radius).tolist() == [0]
    assert index.count([[0], [0]], [0.5, 2**53 + 3]).tolist() == [0, 0]
    assert index.count([[0]], sys.maxsize).tolist() == [1]
    assert index.knn([0], 1, max_distance=2**53 + 3).ids.tolist() == [-1]


def test_an_option_is_not_rounded() -> None:
    with pytest.raises(ValueError, match="no exact float64"):
        ballcover.Index(np.eye(2), boxsize=[2.5, LARGE + 1])


STRINGS = {**SERIES, "objects": lambda values: np.array(values, object)}
STRINGS["polars categorical"] = lambda values: pl.Series(values, dtype=pl.Categorical)
if hasattr(np.dtypes, "StringDType"):
    STRINGS["StringDType"] = lambda values: np.array(values, np.dtypes.StringDType())
del STRINGS["categorical"]  # pandas itself takes the two strings for one category.


@pytest.mark.parametrize("metric", ["levenshtein", lambda a, b: abs(len(a) - len(b))])
@pytest.mark.parametrize("series", STRINGS)
def test_strings_keep_their_last_null_characters(series: str, metric: Any) -> None:
    given = STRINGS[series](["abc\0", "abc"])
    index = ballcover.Index(given, metric)
    plain.assert_same(index.knn("abc", 2), (np.array([0.0, 1.0]), np.array([1, 0])))
    index.add(given)
    assert index.knn(given, 2).ids.tolist() == [[0, 2], [1, 3]]


@pytest.mark.parametrize("table", ["pandas", "polars", "arrow"])
def test_strings_in_a_python_metrics_rows_are_kept_too(table: str) -> None:
    given = TABLES[table]({"word": ["abc\0", "abc"]})
    index = ballcover.Index(given, lambda a, b: abs(len(a[0]) - len(b[0])))
    assert index.knn([["abc\0"]], 2).distances.tolist() == [[0, 1]]


MASKED = np.ma.array([[0, 1], [1, 0]], mask=[[0, 0], [0, 1]])
MASKED_ROWS = {
    "array": MASKED,
    "rows": list(MASKED),
    "rows in a deque": deque(MASKED),
    "one row among lists": [[0, 1], MASKED[1]],
    "constant": [[0, 1], [1, np.ma.masked]],
    "scalar": [[0, 1], (1, np.ma.array(0, mask=True))],
    "objects": np.fromiter([0, 1, 1, np.ma.masked], object).reshape(2, 2),
    "structured": np.ma.array([(0, 1), (1, 0)], "i4,f4", mask=[(0, 0), (0, 1)]),
}


@pytest.mark.parametrize("form", MASKED_ROWS)
def test_a_masked_coordinate_is_never_used(form: str) -> None:
    calls = list(ENTRANCES.values())
    for metric in ("hamming", manhattan):
        index = ballcover.Index(np.eye(2), metric)
        calls += [index.add, lambda rows, index=index: index.knn(rows, 1)]
        calls.append(lambda rows, metric=metric: ballcover.Index(rows, metric))
    for call in calls:
        with pytest.raises(ValueError, match="masked at row 1, column 1"):
            call(MASKED_ROWS[form])


ARGUMENTS: dict[str, Callable[[ballcover.Index, Any], object]] = {
    "remove": lambda index, value: index.remove(value),
    "allow": lambda index, value: index.knn([0], 1, allow=value),
    "subset": lambda _, value: ballcover.brute_force(LINE, [0], 1, subset=value),
    "radius": lambda index, value: index.count([[0], [1]], value),
    "query": lambda _, value: ballcover.Index(np.eye(2)).knn(value, 1),
    "w": lambda _, value: ballcover.Index(np.eye(2), w=value),
    "V": lambda _, value: ballcover.Index(np.eye(2), "seuclidean", V=value),
    "boxsize": lambda _, value: ballcover.Index(np.eye(2) / 2, boxsize=value),
}


@pytest.mark.parametrize("argument", ARGUMENTS)
def test_no_argument_uses_a_masked_or_null_value(argument: str) -> None:
    index, call = ballcover.Index(LINE), ARGUMENTS[argument]
    for masked in (np.ma.array([1, 2], mask=[0, 1]), [1, np.ma.masked]):
        with pytest.raises(ValueError, match="masked at position 1"):
            call(index, masked)
    for series in SERIES.values():
        with pytest.raises(ValueError, match="position 1 is missing"):
            call(index, series([1, None]))
    assert len(index) == 3
    for series in (*SERIES.values(), np.ma.array, lambda values: pd.Series(values, dtype=object)):
        call(ballcover.Index(LINE), series([1, 2]))


@pytest.mark.parametrize("masked", [np.ma.masked, np.ma.array(1, mask=True)])
def test_no_single_number_is_used_if_it_is_masked(masked: Any) -> None:
    index = ballcover.Index(LINE)
    for call in (
        lambda: index.knn([0], masked),
        lambda: index.knn([0], 1, max_distance=masked),
        lambda: index.range_self(masked),
        lambda: index.remove(masked),
        lambda: index.remove(iter([masked])),
        lambda: ballcover.Index(LINE, boxsize=masked),
    ):
        with pytest.raises(ValueError, match="masked"):
            call()


def test_a_masked_string_flag_or_matrix_is_never_used() -> None:
    with pytest.raises(ValueError, match="masked at position 1"):
        ballcover.Index(np.ma.array(["a", "b"], mask=[0, 1]), "levenshtein")
    with pytest.raises(TypeError, match="at row 1, not a str"):
        ballcover.Index(pl.Series(["a", None]), "levenshtein")
    with pytest.raises(ValueError, match="masked at row 1, column 1"):
        ballcover.Index(np.eye(2), "mahalanobis", VI=MASKED)
    index = ballcover.Index(LINE)
    for series in SERIES.values():
        assert index.knn([0], 1, allow=series([False, True, True])).ids.tolist() == [1]
        with pytest.raises(ValueError, match="position 0 is missing"):
            index.knn([0], 1, allow=series([None, True, True]))


@pytest.mark.parametrize("table", ["nullable", "pandas on arrow", "categorical", "polars", "arrow"])
def test_a_null_in_a_table_is_located(table: str) -> None:
    for first in ([0, 1], [0.5, 1]):
        with pytest.raises(ValueError, match="row 1, column 1 is missing"):
            ballcover.Index(TABLES[table]({"x": first, "y": [1, None]}))


def test_a_column_of_arrays_is_a_matrix(points: np.ndarray) -> None:
    expected = ballcover.Index(points).knn_self(2)
    for given in (pl.Series(points), pl.DataFrame({"embedding": points})):
        plain.assert_same(ballcover.Index(given).knn_self(2), expected)


@pytest.mark.parametrize("name", ["bfloat16", "float8_e5m2", "float8_e4m3fn", "int4"])
def test_the_types_of_ml_dtypes_lose_nothing(name: str, points: np.ndarray) -> None:
    small = (6 * points - 3).astype(getattr(ml_dtypes, name))
    distances = plain.all_distances(small.astype(float), small[:9].astype(float))
    for queries in (small[:9], list(small[:9]), [list(row) for row in small[:9]]):
        plain.assert_same(ballcover.Index(small).knn(queries, 3), plain.knn(distances, 3))
    two = np.full(9, 2).astype(small.dtype)
    plain.assert_same(ballcover.Index(small).range(small[:9], two), plain.within(distances, 2))
    assert ballcover.Index(small, w=two[:6]).dimension == 6
    assert ballcover.Index(np.eye(2).astype(small.dtype), "hamming").dimension == 2


@pytest.mark.parametrize("name", ["bfloat16", "float16", "float64", "float8_e5m2"])
def test_tensors_lose_nothing(name: str, points: np.ndarray) -> None:
    torch = pytest.importorskip("torch")
    tensor = (torch.tensor(points).double() / 3).to(getattr(torch, name)).requires_grad_()
    values = tensor.detach().double().numpy()
    distances = plain.all_distances(values, values[:9])
    index = ballcover.Index(tensor)
    for queries in (tensor[:9], list(tensor[:9])):
        plain.assert_same(index.knn(queries, 3), plain.knn(distances, 3))
    plain.assert_same(
        index.range(tensor[:9], tensor[:9, 0]), plain.within(distances, values[:9, 0])
    )
    assert ballcover.Index(tensor[:9], manhattan).knn(tensor[4], 1).ids.tolist() == [4]
    index.remove(torch.tensor([0, 1]))
    assert index.ids[0] == 2
    with pytest.raises(TypeError, match="sparse"):
        ballcover.Index(torch.eye(2).to_sparse())


def test_a_tensor_is_read_through_its_own_methods_without_pytorch() -> None:
    class Tensor:
        layout = "torch.strided"

        def __init__(self, dtype: str, requires_grad: bool) -> None:
            self.dtype, self.requires_grad = dtype, requires_grad

        def detach(self) -> "Tensor":
            return Tensor(self.dtype, False)

        def is_floating_point(self) -> bool:
            return True

        def float(self) -> "Tensor":
            return Tensor("torch.float32", self.requires_grad)

        def numpy(self, force: bool) -> np.ndarray:
            assert (self.dtype, self.requires_grad, force) == ("torch.float32", False, True)
            return np.array(LINE, np.float32)

    assert ballcover.Index(Tensor("torch.bfloat16", True)).knn([6], 1).ids.tolist() == [2]


def test_an_array_that_offers_only_dlpack_is_read(points: np.ndarray) -> None:
    class Foreign:
        def __dlpack__(self, **options: Any) -> Any:
            return points.__dlpack__(**options)

        def __dlpack_device__(self) -> Any:
            return points.__dlpack_device__()

    plain.assert_same(ballcover.Index(Foreign()).knn_self(2), ballcover.Index(points).knn_self(2))


def test_arrays_and_lists_import_no_library_of_frames() -> None:
    program = (
        "import ballcover, sys; ballcover.Index([[0], [1]]).count([[0]], [1], allow=[0]);"
        "assert not {'narwhals', 'pandas', 'polars', 'pyarrow'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_work_is_pickled_and_copied() -> None:
    work = ballcover.Work()
    ballcover.Index(LINE).knn([0], 1, work=work)
    before = repr(work)
    for other in (pickle.loads(pickle.dumps(work)), copy.copy(work), copy.deepcopy(work)):
        assert repr(other) == before != repr(ballcover.Work())
        ballcover.Index(LINE).knn([0], 1, work=other)
        assert other.distances == 2 * work.distances
