"""The part `embeddings`: neural embeddings under the cosine distance."""

from collections.abc import Sequence
from pathlib import Path

from bench.data_sets import EMBEDDING_SETS, K, each_set
from bench.embeddings import graph_peer, size, speed
from bench.embeddings.sets import Embeddings, small_sets
from bench.results import Record
from bench.timing import ROUNDS, compare

_NOISE = "gauss"  # No embedding, and there only to measure the scan.


def measure(
    folder: Path, sets: Sequence[str] = (*EMBEDDING_SETS, _NOISE), rounds: int = ROUNDS
) -> Record:
    """Time each set, and two small generated ones, beside FAISS flat and NumPy. Then the rest."""
    flat, details = [], []
    for data in map(Embeddings, each_set(folder, sets)):
        flat.append(compare(data, data.ours, data.peers, rounds))
        if data.name != _NOISE:
            details.append(
                {
                    "set": data.name,
                    "panorama": speed.panorama(data),
                    "hnsw": graph_peer.hnsw(data),
                    "metrics": speed.metrics(data),
                    "memory": size.memory(data),
                }
            )
    flat += [compare(data, data.ours, data.peers, rounds) for data in small_sets()]
    return {
        "k": K,
        "flat": flat,
        "hnsw": graph_peer.SETTINGS,
        "sets": details,
        "growth": size.generated_growth(),
    }
