"""HDBSCAN, beside the exact libraries and approximate fast_hdbscan."""

import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

import ballcover
from bench.jobs.task import MIN_POINTS, Task, repeated, within_limit
from bench.native import Array
from bench.peers import THREADS
from bench.results import Record

_CHECKED_ROWS = 2000
_PATIENCE = 10  # An exact peer may take this many times ballcover's time.
_LEAST_LIMIT = 5.0
_FAST_LIMIT = 90.0

_FAST_EXACT_COLUMNS = 30  # Past this, fast_hdbscan takes its tree from an approximate graph.
_TREE_COLUMNS = 100  # Past this, a matrix of all the distances beats scikit-learn's trees,
_MATRIX_ROWS = 25_000  # as long as it fits in memory.

_ROUNDING = 1e-9
_PEERS_ROUNDING = 1e-6  # fast_hdbscan works in float32.

SETTINGS = {"checked_rows": _CHECKED_ROWS, "patience": _PATIENCE, "rounding": _PEERS_ROUNDING}


class _Peer(NamedTuple):
    library: str
    setting: str
    aims_to_be_exact: bool
    weigh: Callable[[Array], float]
    """Clusters the points, and returns the total weight of its tree."""


def _sklearn(algorithm: str, points: Array) -> float:
    from sklearn.cluster import HDBSCAN

    model = HDBSCAN(MIN_POINTS, algorithm=algorithm, n_jobs=THREADS, copy=False).fit(points)
    return float(model._single_linkage_tree_["value"].sum())


# These two libraries leave the point itself out of min_samples.
def _hdbscan(algorithm: str, points: Array) -> float:
    from hdbscan import HDBSCAN
    from joblib import parallel_config

    options = {"algorithm": algorithm, "approx_min_span_tree": False, "core_dist_n_jobs": THREADS}
    with parallel_config("threading"):  # Its worker processes would outlive a stop.
        model = HDBSCAN(MIN_POINTS, MIN_POINTS - 1, **options).fit(points)
    return float(model._single_linkage_tree[:, 2].sum())


def _fast_hdbscan(points: Array) -> float:
    from fast_hdbscan import HDBSCAN

    model = HDBSCAN(min_cluster_size=MIN_POINTS, min_samples=MIN_POINTS - 1).fit(points)
    return float(model._single_linkage_tree[:, 2].sum())


def _peers(rows: int, columns: int) -> list[_Peer]:
    """Return the likeliest to finish first, since a time limits those that follow it."""
    is_wide = columns > _TREE_COLUMNS
    prim = "brute" if is_wide and rows <= _MATRIX_ROWS else "kd_tree"
    boruvka = "boruvka_balltree" if is_wide else "boruvka_kdtree"
    has_tree = columns <= _FAST_EXACT_COLUMNS
    exact = [
        _Peer("hdbscan", boruvka, True, partial(_hdbscan, boruvka)),
        _Peer("scikit-learn", prim, True, partial(_sklearn, prim)),
    ]
    fast = _Peer("fast_hdbscan", "k-d tree" if has_tree else "NN-descent", has_tree, _fast_hdbscan)
    return [fast, *(reversed(exact) if prim == "brute" else exact)]


def _prepare(peer: _Peer, points: Array) -> tuple[Callable[[], float], float]:
    """Weigh the checked rows, which also compiles what the peer compiles at its first call."""
    warnings.simplefilter("ignore")
    if peer.weigh is not _fast_hdbscan:
        points = points.astype(np.float64)
    elif not peer.aims_to_be_exact:
        # It compiles more the first time that its graph falls apart.
        some = points[:100]
        peer.weigh(np.concatenate([some, some + 10 * np.ptp(some)]))
    return partial(peer.weigh, points), peer.weigh(points[:_CHECKED_ROWS])


def prim_weight(points: Array) -> float:
    """Return the weight of the least tree under mutual reachability, by Prim on a full matrix."""
    from scipy.spatial.distance import pdist, squareform

    distances = squareform(pdist(points))
    core = np.partition(distances, MIN_POINTS - 1, axis=1)[:, MIN_POINTS - 1]
    reach = np.maximum(distances, np.maximum.outer(core, core))
    outside, best = np.arange(1, len(points)), reach[0, 1:]
    weights = []
    while len(outside):
        place = best.argmin()
        weights.append(best[place])
        joined, outside = outside[place], np.delete(outside, place)
        best = np.minimum(np.delete(best, place), reach[joined, outside])
    return math.fsum(weights)


def _own_weight(points: Array) -> float:
    return math.fsum(ballcover.Index(points).spanning_tree(MIN_POINTS).distances)


def row(task: Task) -> Record:
    """Return the times of a fit, and the weight of each library's tree."""
    from ballcover.sklearn import HDBSCAN

    print(f"  HDBSCAN on {task.name}", flush=True)
    checked = task.points[:_CHECKED_ROWS]
    least = prim_weight(checked)
    if not math.isclose(_own_weight(checked), least, rel_tol=_ROUNDING):
        raise SystemExit(f"ballcover's tree on {task.name} differs in weight from Prim's")
    seconds, _ = repeated(lambda: HDBSCAN(MIN_POINTS, n_jobs=THREADS, copy=False).fit(task.points))

    peers, enough = [], _PATIENCE * seconds
    for peer in _peers(*task.points.shape):
        limit = _FAST_LIMIT if peer.weigh is _fast_hdbscan else max(enough, _LEAST_LIMIT)
        theirs, weight, checked_weight = within_limit(partial(_prepare, peer, task.points), limit)
        if theirs is not None and peer.aims_to_be_exact:
            enough = min(enough, theirs)
        peers.append(
            {
                "library": peer.library,
                "setting": peer.setting,
                "aims_to_be_exact": peer.aims_to_be_exact,
                "seconds": limit if theirs is None else theirs,
                "stopped": theirs is None,
                "weight": weight,
                "checked_weight": checked_weight,
            }
        )
    return {
        "set": task.name,
        "seconds": seconds,
        "weight": _own_weight(task.points),
        "checked_weight": least,
        "peers": peers,
    }
