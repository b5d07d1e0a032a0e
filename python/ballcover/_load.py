"""Opening a saved index."""

from typing import Any

from ballcover import _core
from ballcover._arguments import Path, as_device, as_path, as_threads, flag
from ballcover._index import Index
from ballcover._one_shot import OneShotIndex
from ballcover._progress import Callback, as_callback


def load(
    path: Path,
    mmap: bool = False,
    verify: bool = True,
    *,
    threads: int | None = None,
    device: str = "cpu",
    progress: bool | Callback = False,
) -> Index | Any:
    """Open the `Index` or `OneShotIndex` that ``save`` or ``ballcover build`` wrote.

    `threads`, `device` and `progress` are as for `Index`.

    Parameters
    ----------
    path
        A file that cannot be read raises `OSError`. One that is no index, is damaged or has
        a newer format raises `IndexFileError`.
    mmap
        Map the file and do not read it, so that processes share its pages. It must not be written
        over in place while it is mapped; ``save`` never does that.
    verify
        If False, only the header, the metric and the shape of the cover are checked. Damage
        elsewhere can then give wrong answers or a crash. With `mmap`, any index then opens at once.

    Examples
    --------
    >>> import ballcover, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ballcover.Index([[0], [1], [7]]).save(f"{folder}/line.ballcover")
    ...     ballcover.load(f"{folder}/line.ballcover").knn([6], k=1).ids
    array([2])
    """
    run = (as_threads(threads), as_callback(progress), None)
    core = _core.load(
        as_path(path), flag(mmap, "mmap"), flag(verify, "verify"), as_device(device), run
    )
    kind = Index if isinstance(core, _core.Index) else OneShotIndex
    return kind._loaded(core, threads, device, progress)
