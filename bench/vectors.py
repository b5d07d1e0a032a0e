"""The part `vectors`: Euclidean search beside every exact peer, with all queries in one call."""

from collections.abc import Sequence
from pathlib import Path

from bench import side_checks
from bench.data_sets import K, each_set, timed_only, vector_names
from bench.memory import set_memory
from bench.peers import OURS, PEERS, peer_settings
from bench.results import Record
from bench.timing import ROUNDS, compare

_KERNEL_SET = "gauss"  # Nothing can be pruned on it, so it measures brute force.


def measure(folder: Path, sets: Sequence[str] = (), rounds: int = ROUNDS) -> Record:
    """Time each set, or check it if it comes with published answers."""
    names = sets or vector_names(folder)
    timed_names = timed_only(folder, names)

    timed, published, primitive = [], [], None
    for data in each_set(folder, names):
        if data.name not in timed_names:
            published.append(side_checks.published_answers(folder, data))
            continue
        comparison = compare(data, OURS, peer_settings(data.points.shape[1]), rounds)
        timed.append(comparison | {"memory": set_memory(folder, data.name)})
        if data.name == _KERNEL_SET:
            primitive = side_checks.primitive(data, rounds)
    return {
        "k": K,
        "peers": PEERS,
        "sets": timed,
        "primitive": primitive,
        "scratch": side_checks.scratch(),
        "duplicates": side_checks.duplicates(rounds),
        "published": published,
    }
