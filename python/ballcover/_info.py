"""What the library uses on this machine."""

from ballcover import _core
from ballcover._results import DeviceInfo, Info


def info() -> Info:
    """Return the version, the vector (SIMD) instructions in use and the default number of threads.

    The environment variable ``BALLCOVER_SIMD``, read once at import, caps the instructions:
    ``avx512``, ``avx2``, ``sse4`` or ``baseline``.

    Examples
    --------
    >>> import ballcover
    >>> ballcover.info().simd_available[-1]
    'baseline'
    """
    version, simd, available, threads = _core.info()
    return Info(version, simd, tuple(available), threads)


def devices() -> list[DeviceInfo]:
    """Return the OpenCL and CUDA devices of this machine. It starts their drivers."""
    return [DeviceInfo(*device) for device in _core.devices()]
