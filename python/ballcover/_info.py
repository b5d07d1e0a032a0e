"""What the library uses on this machine."""

from ballcover import _core
from ballcover._results import Info


def info() -> Info:
    """Return the version, the SIMD target and the default number of threads.

    The environment variable ``BALLCOVER_SIMD``, read once at import, caps the target:
    ``avx512``, ``avx2``, ``sse4`` or ``baseline``.

    >>> import ballcover
    >>> ballcover.info().simd_available[-1]
    'baseline'
    """
    version, simd, available, threads = _core.info()
    return Info(version, simd, tuple(available), threads)
