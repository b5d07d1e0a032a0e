"""The `progress` argument."""

import sys
from collections.abc import Callable
from typing import TypeAlias

Callback: TypeAlias = Callable[[str, float], object]

_BAR_WIDTH = 30


def as_callback(progress: bool | Callback) -> Callback | None:
    """Return what the core should call, if anything."""
    if callable(progress):
        return progress
    if not isinstance(progress, bool):
        raise TypeError(f"progress is {progress!r}, but must be True, False or a function")
    return _draw_bar if progress else None


def _draw_bar(stage: str, fraction: float) -> None:
    bar = "#" * int(fraction * _BAR_WIDTH)
    end = "\n" if fraction == 1 else ""
    sys.stderr.write(f"\r{stage:7} [{bar:{_BAR_WIDTH}}] {int(100 * fraction):3}%{end}")
    sys.stderr.flush()
