"""What the two kinds of index share."""

from collections.abc import Mapping
from typing import Any

from ballcover._arguments import as_threads, check_device, checked_work, whole_number
from ballcover._core import Index, OneShotIndex, Work
from ballcover._kinds import Rows
from ballcover._metrics import Metric, MetricLike
from ballcover._progress import Callback, as_callback


class BaseIndex:
    """An index's size, and how its calls run."""

    _core: Index | OneShotIndex

    def __init__(
        self,
        metric: MetricLike,
        metric_options: Mapping[str, object],
        threads: int | None,
        device: str,
        progress: bool | Callback,
    ) -> None:
        self._metric = Metric(metric, metric_options)
        check_device(device)
        self.threads = threads
        self._progress = as_callback(progress)

    def __len__(self) -> int:
        return self._core.size

    def __repr__(self) -> str:
        kind = type(self).__name__
        width = f" in {self.dimension} dimensions" if self.dimension else ""
        return f"<ballcover.{kind} of {len(self)} points{width}>"

    @property
    def dimension(self) -> int:
        """The number of columns or bits, or 0 for strings and objects."""
        return self._core.dimension

    @property
    def threads(self) -> int | None:
        """The threads that searches use, or None for the default. It can be set."""
        return self._threads or None

    @threads.setter
    def threads(self, threads: int | None) -> None:
        self._threads = as_threads(threads)

    def _run(self, work: Work | None) -> tuple[int, Callback | None, Work | None]:
        return self._metric.threads(self._threads), self._progress, checked_work(work)

    def _nearest(self, queries: Any, k: int) -> tuple[Rows, int, tuple[int, ...]]:
        """Return the checked queries and k of a search for the nearest, and its result's shape."""
        rows, single = self._metric.kind.queries(queries)
        k = whole_number(k, "k", 1, self._core.size, "the number of points")
        return rows, k, (k,) if single else (len(rows), k)
