"""Measuring data, and the price and quality of approximate search."""

from typing import Any, TypedDict

from ballcover import _core
from ballcover._arguments import Ids, as_limits, as_threads, real_number, whole_number
from ballcover._core import Work
from ballcover._index import Index
from ballcover._metrics import Metric, MetricLike
from ballcover._one_shot import OneShotIndex
from ballcover._progress import Callback, as_callback
from ballcover._results import Evaluation, ExpansionRate


class TunedOptions(TypedDict):
    """Keyword arguments for `Index.knn`."""

    eps: float
    max_lists: int | None


def expansion_rate(
    points: Any,
    metric: MetricLike = "euclidean",
    *,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | Callback = False,
    **metric_options: object,
) -> ExpansionRate:
    """Estimate how many times more points a ball holds when its radius doubles.

    The higher this rate is, the harder the points are to search. The estimate draws balls round
    some centres in a sample, and reports the median centre's growth, at the size of ball where
    that is greatest. The rate c of Cayton's paper is the worst case over every centre and radius,
    which no sample can bound, so this describes the data and guarantees nothing.

    The arguments are as for `Index`.

    Examples
    --------
    >>> import ballcover
    >>> grid = [[x, y] for x in range(100) for y in range(100)]
    >>> round(ballcover.expansion_rate(grid).intrinsic_dimension)
    2
    """
    space = Metric(metric, metric_options, points)
    run = (as_threads(threads) or space.default_threads, as_callback(progress), None)
    return ExpansionRate(
        *_core.expansion_rate(
            space.kind.points(points), space.core, whole_number(seed, "seed", 0), run
        )
    )


def evaluate(
    index: Index | OneShotIndex,
    queries: Any,
    k: int,
    *,
    max_distance: float | None = None,
    allow: Ids | None = None,
    eps: float = 0.0,
    max_lists: int | None = None,
    work: Work | None = None,
) -> Evaluation:
    """Run ``index.knn`` with these arguments, and compare its answer and time with brute force's.

    Examples
    --------
    >>> import ballcover
    >>> result = ballcover.evaluate(ballcover.Index([[0], [1], [5]]), [[2], [4]], k=2)
    >>> result.recall, result.mean_rank
    (1.0, 0.0)
    """
    if not isinstance(index, Index | OneShotIndex):
        raise TypeError(f"index is a {type(index).__name__}, not an Index or a OneShotIndex")
    rows, k, _ = index._nearest(queries, k)
    limits = as_limits(max_distance, allow, eps, max_lists)
    if isinstance(index, Index):
        return Evaluation(*_core.evaluate(index._core, rows, k, limits, index._run(work)))
    if max_distance is not None or eps != 0 or max_lists is not None:
        raise TypeError("a OneShotIndex takes no max_distance, eps or max_lists")
    return Evaluation(*_core.evaluate_one_shot(index._core, rows, k, limits, index._run(work)))


def tune(index: Index, queries: Any, k: int, recall: float = 0.95) -> TunedOptions:
    """Return the ``eps`` and ``max_lists`` that reach a recall for the least work.

    Recall is the share of the true k nearest neighbours that a search finds. The result is a
    dictionary of keyword arguments for `Index.knn`. It leaves a standard error to spare, so that
    the recall holds for other queries like these. A thousand queries are plenty.

    Examples
    --------
    >>> import ballcover, numpy as np
    >>> points = np.random.default_rng(0).random((5000, 8))
    >>> index = ballcover.Index(points[500:])
    >>> options = ballcover.tune(index, points[:500], k=10, recall=0.9)
    >>> ballcover.evaluate(index, points[:500], 10, **options).recall >= 0.9
    True
    """
    if not isinstance(index, Index):
        raise TypeError(f"index is a {type(index).__name__}, but only an Index has options to tune")
    rows, k, _ = index._nearest(queries, k)
    eps, max_lists = _core.tune(
        index._core, rows, k, real_number(recall, "recall"), index._run(None)
    )
    return {"eps": eps, "max_lists": max_lists}
