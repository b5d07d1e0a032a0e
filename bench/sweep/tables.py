"""Seeded tables that mix what real ones have. It needs NumPy alone, so tests use it too."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

QUERIES = 1000
METRICS = (
    *["euclidean"] * 4,
    *["cosine"] * 2,
    "manhattan",
    "chebyshev",
    "minkowski",
    "sqeuclidean",
    "seuclidean",
    "mahalanobis",
    "correlation",
    "inner_product",
    "haversine",
)

_MOST_VALUES = 20_000_000
_WIDEST_MAHALANOBIS = 200
_FILLS = (-1.0, -999.0, -9999.0, 1e20, 9.96921e36)
_DAY = 86_400


@dataclass
class Table:
    """Points, and queries from the same source."""

    seed: int
    metric: str
    points: Array
    queries: Array
    traits: list[str]
    options: dict[str, Any] = field(default_factory=dict)


def _between(random: Generator, low: float, high: float) -> float:
    """Draw evenly on a logarithmic scale."""
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def _some_columns(random: Generator, values: Array, most: int) -> Array:
    count = round(_between(random, 1, min(most, values.shape[1])))
    return random.choice(values.shape[1], count, replace=False)


def _uneven(random: Generator, kinds: int, rows: int) -> Array:
    """Draw numbers below `kinds`, the low ones far more often."""
    shares = np.arange(1.0, kinds + 1) ** -random.uniform(0.5, 1.5)
    return random.choice(kinds, rows, p=shares / shares.sum())


def _clusters(random: Generator, values: Array) -> str:
    kinds = round(_between(random, 2, 300))
    own = _uneven(random, kinds, len(values))
    values *= np.exp(random.uniform(np.log(_between(random, 1e-4, 1)), 0, kinds))[own, None]
    values += _between(random, 1, 1e4) * random.standard_normal((kinds, values.shape[1]))[own]
    return f"{kinds} clusters"


def _heavy_tails(random: Generator, values: Array) -> str:
    for column in _some_columns(random, values, values.shape[1]):
        values[:, column] *= np.exp(random.uniform(0.5, 2) * random.standard_normal(len(values)))
    return "heavy tails"


def _units(random: Generator, values: Array) -> str:
    values *= 10 ** random.uniform(-1, 3, values.shape[1])
    return "mixed units"


def _drift(random: Generator, values: Array) -> str:
    direction = values[:100].std(axis=0) * random.standard_normal(values.shape[1])
    values += np.linspace(0, _between(random, 1, 30), len(values))[:, None] * direction
    return "drift"


def _codes(random: Generator, values: Array) -> str:
    for column in _some_columns(random, values, 10):
        kinds = round(_between(random, 2, 1000))
        codes = random.integers(10_000, 99_999, kinds) if random.random() < 0.5 else range(kinds)
        values[:, column] = np.asarray(codes)[_uneven(random, kinds, len(values))]
    return "codes"


def _one_hot(random: Generator, values: Array) -> str:
    first = 0 if random.random() < 0.3 else random.integers(values.shape[1])
    while first < values.shape[1]:
        block = values[:, first : first + round(_between(random, 2, max(values.shape[1], 2)))]
        block[:] = _uneven(random, block.shape[1], len(values))[:, None] == range(block.shape[1])
        first += block.shape[1]
    return "one-hot blocks"


def _dates(random: Generator, values: Array) -> str:
    days = round(_between(random, 5, 2000))
    seconds = 1.7e9 + _DAY * random.integers(days, size=len(values))
    values[:, random.integers(values.shape[1])] = seconds * random.choice([1, 1000])
    return f"{days} dates"


def _constants(random: Generator, values: Array) -> str:
    columns = _some_columns(random, values, max(values.shape[1] // 2, 1))
    values[:, columns[: values.shape[1] - 1]] = random.choice([0, 1, 2024])
    return "constant columns"


def _copies(random: Generator, values: Array) -> str:
    columns = _some_columns(random, values, max(values.shape[1] // 2, 1))
    values[:, columns] = values[:, random.integers(values.shape[1], size=len(columns))]
    return "copied columns"


def _fills(random: Generator, values: Array) -> str:
    fill = random.choice(_FILLS)
    for column in _some_columns(random, values, 6):
        values[random.random(len(values)) < _between(random, 0.005, 0.5), column] = fill
    return f"fill value {fill:g}"


def _duplicates(random: Generator, values: Array) -> str:
    rows = np.flatnonzero(random.random(len(values)) < _between(random, 0.05, 0.8))
    originals = random.integers(len(values), size=round(_between(random, 1, len(values) / 4)))
    values[rows] = values[originals[_uneven(random, len(originals), len(rows))]]
    return "duplicates"


_TRAITS: tuple[Callable[[Generator, Array], str], ...] = (
    _clusters,
    _heavy_tails,
    _units,
    _drift,
    _codes,
    _one_hot,
    _dates,
    _constants,
    _copies,
    _fills,
    _duplicates,
)
_SHARE_WITH_TRAIT = 0.25


def _measurements(random: Generator, rows: int, columns: int) -> tuple[Array, str]:
    rank = min(round(_between(random, 1, 4 * columns)), columns)
    values = random.standard_normal((rows, columns), np.float32)
    if rank < columns:
        mixing = random.standard_normal((rank, columns), np.float32) / np.float32(np.sqrt(rank))
        values *= _between(random, 1e-3, 0.3)
        values += random.standard_normal((rows, rank), np.float32) @ mixing
    return values.astype(np.float64), f"rank {rank}"


def _places(random: Generator, rows: int) -> tuple[Array, list[str]]:
    """Return latitudes and longitudes in radians."""
    values = random.standard_normal((rows, 2))
    traits = [_clusters(random, values)]
    values *= (1.5, 3) / np.abs(values).max(axis=0)
    if random.random() < _SHARE_WITH_TRAIT:
        values[random.random(rows) < 0.2] = 0
        traits.append("fill value 0")
    if random.random() < _SHARE_WITH_TRAIT:
        traits.append(_duplicates(random, values))
    return values, traits


def _options(metric: str, points: Array) -> dict[str, Any]:
    """Constant and copied columns have no inverse covariance, so it gets a ridge."""
    if metric == "minkowski":
        return {"p": 3}
    if metric not in ("seuclidean", "mahalanobis"):
        return {}
    centred = np.subtract(points, points[0], dtype=np.float64)
    variances = centred.var(axis=0)
    variances[variances == 0] = 1
    if metric == "seuclidean":
        return {"V": variances}
    return {"V": np.atleast_2d(np.cov(centred, rowvar=False)) + np.diag(1e-3 * variances)}


def table_for(seed: int, most_rows: int = 300_000, queries: int = QUERIES) -> Table:
    """Return a table of 300 or more rows, and 1 to 2,000 columns."""
    random = np.random.default_rng(seed)
    metric = METRICS[seed % len(METRICS)]
    rows = columns = _MOST_VALUES
    while rows * columns > _MOST_VALUES:
        rows = round(_between(random, 300, most_rows))
        columns = round(
            _between(random, 1, _WIDEST_MAHALANOBIS if metric == "mahalanobis" else 2000)
        )
    if metric == "haversine":
        values, traits = _places(random, rows + queries)
    else:
        values, kind = _measurements(random, rows + queries, columns)
        chosen = [trait for trait in _TRAITS if random.random() < _SHARE_WITH_TRAIT]
        traits = [kind, *(trait(random, values) for trait in chosen)]
    values = values.astype(random.choice(["float32", "float64"]))
    points = values[:rows]
    return Table(seed, metric, points, values[rows:], traits, _options(metric, points))
