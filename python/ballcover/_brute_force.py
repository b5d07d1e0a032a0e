"""Search with no index."""

from typing import Any

from numpy.typing import ArrayLike

from ballcover import _core
from ballcover._arguments import as_device, as_subset, as_threads, checked_work, whole_number
from ballcover._core import Work
from ballcover._metrics import Metric, MetricLike
from ballcover._progress import Callback, as_callback
from ballcover._results import Neighbours


def brute_force(
    points: Any,
    queries: Any,
    k: int,
    metric: MetricLike = "euclidean",
    *,
    subset: ArrayLike | None = None,
    threads: int | None = None,
    device: str = "cpu",
    progress: bool | Callback = False,
    work: Work | None = None,
    **metric_options: object,
) -> Neighbours:
    """Find each query's k nearest points by scanning them all, with no index.

    The answer is the one that `Index.knn` gives, bit for bit. In Cayton's paper, this is the
    primitive BF(Q, X[L]).

    `points`, `metric` and its options, `threads`, `device` and `progress` are as for `Index`.
    `queries`, `k` and `work` are as for `Index.knn`.

    Parameters
    ----------
    subset
        Distinct row numbers to search among, or a boolean mask. Ids stay row numbers of `points`.

    Examples
    --------
    >>> import ballcover
    >>> ballcover.brute_force([[0], [1], [5]], [0.75], k=2, subset=[0, 2])
    Neighbours(distances=array([0.75, 4.25]), ids=array([0, 2]))
    """
    space = Metric(metric, metric_options, points)
    run = (as_threads(threads) or space.default_threads, as_callback(progress), checked_work(work))
    stored = space.kind.points(points)
    rows, single = space.kind.queries(queries)
    if subset is None:
        chosen = None
        k = whole_number(k, "k", 1, len(stored), "the number of points")
    else:
        chosen = as_subset(subset, len(stored))
        k = whole_number(k, "k", 1, len(chosen), "the size of the subset")
    distances, ids = _core.brute_force(stored, space.core, rows, k, chosen, as_device(device), run)
    shape = (k,) if single else (len(rows), k)
    return Neighbours(distances.reshape(shape), ids.reshape(shape))
