"""What the two kinds of index share."""

from collections.abc import Mapping
from typing import Any, TypeVar

from ballcover._arguments import Path, as_device, as_path, as_threads, checked_work, whole_number
from ballcover._core import Index, OneShotIndex, Work, from_bytes
from ballcover._kinds import Objects, Rows
from ballcover._metrics import Metric, MetricLike
from ballcover._names import Names
from ballcover._progress import Callback, as_callback

AnyKind = TypeVar("AnyKind", bound="BaseIndex")


class BaseIndex:
    """An index's size, its file, and how its calls run."""

    _core: Index | OneShotIndex

    def __init__(
        self,
        points: Any,
        metric: MetricLike,
        metric_options: Mapping[str, object],
        threads: int | None,
        device: str,
        progress: bool | Callback,
    ) -> None:
        self._metric = Metric(metric, metric_options, points)
        self._device = as_device(device)
        self.threads = threads
        self._progress = as_callback(progress)

    def _adopt(self, core: Index | OneShotIndex) -> None:
        core.packed_bytes = self._metric.kind.packed_bytes
        self._core = core
        self._name_columns(self._metric.kind.names)

    def _name_columns(self, names: Names) -> None:
        """Only before the index is shared: no search may be running."""
        self._metric.kind.names = names
        self._core.column_names = list(names)

    @classmethod
    def _loaded(
        cls: type[AnyKind],
        core: Index | OneShotIndex,
        threads: int | None,
        device: str,
        progress: bool | Callback,
    ) -> AnyKind:
        index = cls.__new__(cls)
        index._restore(core, threads, device, progress)
        return index

    def _restore(
        self,
        core: Index | OneShotIndex,
        threads: int | None,
        device: str,
        progress: bool | Callback,
    ) -> None:
        self._device = device
        self._metric = Metric.of(core)
        self.threads = threads
        self._progress = as_callback(progress)
        self._core = core

    def __getstate__(self) -> dict[str, Any]:
        self._check_can_be_saved()
        content = self._core.to_bytes((self._threads, None, None))
        return {"file": content, "threads": self.threads, "device": self._device}

    def __setstate__(self, state: dict[str, Any]) -> None:
        threads, device = state["threads"], state["device"]
        core = from_bytes(state["file"], device, (as_threads(threads), None, None))
        self._restore(core, threads, device, False)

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

    @property
    def device(self) -> str:
        """The device on which it is searched. `load` can open a saved index on any other."""
        return self._device

    @property
    def metric(self) -> str:
        """The metric's own name, never an alias. It is ``"custom"`` for a function."""
        return self._core.metric

    def save(self, path: Path) -> None:
        """Write the index to a file that `load` and the command line open.

        The file appears whole or not at all, and a process that mapped the old one can go on.
        Pickling writes the same bytes. An index whose metric is a function cannot be saved.
        """
        self._check_can_be_saved()
        self._core.save(as_path(path), self._run(None))

    def _check_can_be_saved(self) -> None:
        if isinstance(self._metric.kind, Objects):
            raise TypeError(
                "an index whose metric is a function cannot be saved or pickled; "
                "keep the points, and build it again"
            )

    def _run(self, work: Work | None) -> tuple[int, Callback | None, Work | None]:
        return (
            self._threads or self._metric.default_threads,
            self._progress,
            None if work is None else checked_work(work),
        )

    def _nearest(self, queries: Any, k: int) -> tuple[Rows, int, tuple[int, ...]]:
        """Return the checked queries and k of a search for the nearest, and its result's shape."""
        rows, single = self._metric.kind.queries(queries)
        k = whole_number(k, "k", 1, self._core.size, "the number of points")
        return rows, k, (k,) if single else (len(rows), k)
