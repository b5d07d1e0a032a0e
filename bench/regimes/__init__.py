"""The part `regimes`: the comparison with the peers beyond 10,000 queries at k = 10."""

import os
from collections.abc import Sequence
from pathlib import Path
from unittest.mock import patch

import numpy as np

import ballcover
from bench.data_sets import DataSet, K, each_set, timed_only, vector_names
from bench.native import Array
from bench.processes import in_new_process
from bench.regimes.race import RANGE_RESULTS, Field
from bench.results import Race, Record

_KS = (1, 100, 1000)
_MOST_RESULTS = 4_000_000
_OUTSIDE_QUERIES = 4000
_FEW_POINTS = 1000
_AVX2 = {
    "BALLCOVER_SIMD": "avx2",
    "FAISS_OPT_LEVEL": "avx2",
    "FAISS_SIMD_LEVEL": "AVX2",
    "OPENBLAS_CORETYPE": "Haswell",
}


def _usual(points: Array, queries: Array) -> Race:
    return Field(points).nearest(queries, K)


def _on_avx2(data: DataSet) -> Race | None:
    """Where AVX2 is the best that the processor has, the part `vectors` holds this figure."""
    info = ballcover.info()
    if info.simd == "avx2" or "avx2" not in info.simd_available:
        return None
    with patch.dict(os.environ, _AVX2):
        return in_new_process(_usual, data.points, data.queries)


def _on_the_same_points(data: DataSet) -> Record:
    field = Field(data.points)
    outside = np.random.default_rng(0).uniform(
        data.points.min(axis=0), data.points.max(axis=0), data.queries[:_OUTSIDE_QUERIES].shape
    )
    return {
        "by_k": [field.nearest(data.queries[: _MOST_RESULTS // k], k) for k in _KS],
        "knn_self": field.join(),
        "range": field.within(data.queries),
        "outside": field.nearest(outside.astype(data.points.dtype), K),
        "alone": field.alone(data.queries),
    }


def _row(data: DataSet) -> Record:
    return {
        "set": data.name,
        **_on_the_same_points(data),
        # The factor leaves values that no narrower type holds.
        "float64": _usual(*(1.1 * each.astype(np.float64) for each in (data.points, data.queries))),
        "few_points": _usual(data.points[:_FEW_POINTS], data.queries),
        "avx2": _on_avx2(data),
    }


def measure(folder: Path, sets: Sequence[str] = ()) -> Record:
    """Time each set in each regime."""
    names = sets or timed_only(folder, vector_names(folder))
    return {
        "k": K,
        "ks": _KS,
        "range_results": RANGE_RESULTS,
        "few_points": _FEW_POINTS,
        "sets": [_row(data) for data in each_set(folder, names)],
    }
