"""The one-shot index."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ballcover._arguments import Ids, as_limits, optional_count, optional_real, whole_number
from ballcover._base import BaseIndex
from ballcover._core import OneShotIndex as _CoreIndex
from ballcover._core import Work
from ballcover._metrics import MetricLike
from ballcover._progress import Callback
from ballcover._results import Neighbours


class OneShotIndex(BaseIndex):
    """The one-shot search of Cayton's paper, which is approximate.

    Each representative is a random point, and owns its `list_size` nearest points. A query is
    answered from the list of its nearest representative alone. On a CPU, `Index.knn` with
    ``max_lists`` is usually the faster way to the same recall.

    `points`, `metric` and its options, `threads`, `device` and `progress` are as for `Index`.

    Parameters
    ----------
    n_representatives
        How many lists there are: the paper's n_r.
    list_size
        How many points each list has: the paper's s. If only one of the two sizes is given, it
        sets both. By default both are sqrt(n), for n points, times the estimated intrinsic
        dimension, taken as no less than 2 and no more than 16. Sizes whose lists might not fit in
        memory are refused.
    failure_probability
        The chance of missing the nearest neighbour that you will accept: the paper's delta. It
        sets both sizes by the paper's rule, to c sqrt(n ln(1 / delta)), but at most n.
    expansion_rate
        The c of that rule. By default it is estimated, and the rule is then no guarantee.
    seed
        Draws the representatives, so it changes the answers.

    Examples
    --------
    >>> import ballcover
    >>> index = ballcover.OneShotIndex([[0], [1], [5], [6]], n_representatives=4, list_size=2)
    >>> index.knn([4], k=2)
    Neighbours(distances=array([1., 2.]), ids=array([2, 3]))
    """

    _core: _CoreIndex

    def __init__(
        self,
        points: Any,
        metric: MetricLike = "euclidean",
        *,
        n_representatives: int | None = None,
        list_size: int | None = None,
        failure_probability: float | None = None,
        expansion_rate: float | None = None,
        seed: int = 0,
        threads: int | None = None,
        device: str = "cpu",
        progress: bool | Callback = False,
        **metric_options: object,
    ) -> None:
        super().__init__(points, metric, metric_options, threads, device, progress)
        seed = whole_number(seed, "seed", 0)
        stored = self._metric.kind.points(points)
        sizing = (
            optional_count(n_representatives, "n_representatives", len(stored)),
            optional_count(list_size, "list_size", len(stored)),
            optional_real(failure_probability, "failure_probability"),
            optional_real(expansion_rate, "expansion_rate"),
        )
        self._adopt(_CoreIndex(stored, self._metric.core, sizing, seed, device, self._run(None)))

    @property
    def list_size(self) -> int:
        """The number of points that each representative owns."""
        return self._core.list_size

    @property
    def representatives(self) -> NDArray[np.int64]:
        """The representatives' ids, in rising order."""
        return self._core.representatives()

    def knn(
        self, queries: Any, k: int, *, allow: Ids | None = None, work: Work | None = None
    ) -> Neighbours:
        """Find k distinct near points for each query, with their true distances.

        The arguments are as for `Index.knn`. The search is exact if k is above `list_size`, since
        no list could fill the answer. It is also exact under `allow`, since a list may hold no
        allowed point.
        """
        rows, k, shape = self._nearest(queries, k)
        distances, ids = self._core.knn(rows, k, as_limits(None, allow, 0.0, None), self._run(work))
        return Neighbours(distances.reshape(shape), ids.reshape(shape))
