"""A metric and its options, and the kind of point that it takes."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from ballcover import _core
from ballcover._arguments import flag, real_number
from ballcover._kinds import Bits, Kind, Objects, Strings, Vectors

MetricLike: TypeAlias = str | Callable[..., float]


class Metric:
    """What the core needs of a metric. It must outlive the core's objects that use it."""

    def __init__(self, metric: MetricLike, options: Mapping[str, Any]) -> None:
        options = dict(options)
        self.kind: Kind
        # Threads that share the GIL would only slow each other. 0 is every CPU.
        self.default_threads = int(callable(metric))
        if callable(metric):
            check = flag(options.pop("check_metric", True), "check_metric")
            self._distance = partial(metric, **options) if options else metric
            self.core = _core.Metric.custom(self._distance, check)
            self.kind = Objects()
            return
        if not isinstance(metric, str):
            raise TypeError(f"metric is {metric!r:.60}, but must be a name or a function")

        name, takes, listed = _core.find_metric(metric)
        if takes == "objects":
            raise ValueError("for a custom metric, pass the function itself as metric")
        valid = ["packed"] if takes == "bits" else listed.split()
        for option in options.keys() - valid:
            choices = ", ".join(valid) or "none"
            raise TypeError(f"unexpected argument {option!r}: the options of {name} are {choices}")
        if takes == "bits":
            self.kind = Bits(int(flag(options.pop("packed", False), "packed")))
        else:
            self.kind = Strings() if takes == "strings" else Vectors()
        self.core = _core.Metric(name)
        for option, value in options.items():
            if value is not None:
                setattr(self.core, option, _converted(option, value, name))

    @classmethod
    def of(cls, index: _core.Index | _core.OneShotIndex) -> "Metric":
        """Return what a loaded index needs. The core has the metric's options."""
        metric = cls(index.metric, {})
        if isinstance(metric.kind, Bits):
            metric.kind = Bits(index.packed_bytes, index.dimension)
        elif isinstance(metric.kind, Vectors):
            metric.kind = Vectors(index.dimension)
        return metric


def _converted(option: str, value: Any, metric: str) -> object:
    if option == "degrees":
        return flag(value, option)
    if option in ("p", "sphere_radius"):
        return real_number(value, option)
    array = np.asarray(value)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{option} is {value!r:.60}, but must hold real numbers")
    if metric == "mahalanobis":
        if array.ndim != 2 or array.shape[0] != array.shape[1]:
            raise ValueError(f"{option} has shape {array.shape}, but must be a square matrix")
    elif array.ndim > 1:
        raise ValueError(f"{option} has shape {array.shape}, but must have a value for each column")
    return array.astype(np.float64).ravel().tolist()
