"""Time the sets of embeddings under the cosine distance, and write the tables."""

from functools import partial

from bench.data_sets import DataSet, K
from bench.embeddings import graph_peer, size, speed
from bench.embeddings.sets import QUERIES, Embeddings
from bench.page import parser_for, write_page

_SETS = ("minilm", "mpnet", "resnet", "wide", "gauss")
_NOISE = "gauss"  # No embedding, and there only to measure the scan.


def main() -> None:
    """Run everything, and write the page."""
    arguments = parser_for("embeddings", __doc__, _SETS).parse_args()
    every = [Embeddings(DataSet.load(arguments.folder, name)) for name in arguments.sets]
    sets = [data for data in every if data.name != _NOISE]
    write_page(
        arguments.out / "embedding-results.md",
        "# Results on embeddings\n\n"
        "Written by `make embeddings`, by [this method](benchmark.md#embeddings). The metric is "
        f"`cosine`, k is {K}, and there are\nup to {QUERIES:,} queries.\n",
        [
            partial(speed.exact_peers, every),
            partial(speed.panorama, sets),
            partial(graph_peer.hnsw, sets),
            partial(speed.metrics, sets),
            partial(size.memory, sets),
            size.growth,
        ],
    )


if __name__ == "__main__":
    main()
