"""The section on the part `embeddings`."""

from collections.abc import Iterator

from bench.page.comparison import COLUMNS, Comparison, comparison_cells
from bench.page.growth import growth_table
from bench.page.markdown import figure, prose, speed_up, table_of
from bench.results import Race, Record


def _flat_cells(record: Record) -> dict[str, str]:
    comparison = Comparison(record)
    ours = comparison.ours
    one_call = [each for each in comparison.peers if each.library == "FAISS flat"]
    search = min(each.search for each in one_call) / ours.search
    total = min(each.total for each in one_call) / ours.total
    return {"set": record["set"], "speed-up": f"{search:.2f}", "with build": f"{total:.2f}"}


def _beside(race: Race) -> str:
    return f"{speed_up(race['theirs'], race['ours'])}, {figure(1e6 * race['theirs'])}"


def _pruning_cells(row: Record) -> dict[str, str]:
    hnsw = row["hnsw"]
    return {
        "set": row["set"],
        "Panorama, 1 a call": _beside(row["panorama"]),
        "HNSW, 1 a call": _beside(hnsw["alone"]),
        "HNSW, all in one call": _beside(hnsw["all"]),
        "its `efSearch`": str(hnsw["beam"]),
        "its recall": f"{hnsw['found'] / hnsw['sought']:.1%}",
        "its build, s": figure(hnsw["build_seconds"]),
    }


def _metric_cells(row: Record) -> dict[str, str]:
    cells = {"set": row["set"]}
    for key, how in (("all", "all in one call"), ("alone", "1 a call")):
        seconds = row["metrics"][key]
        for metric in ("cosine", "inner_product"):
            cells[f"`{metric}`, {how}"] = f"{seconds[metric] / seconds['euclidean']:.2f}"
    return cells


def _memory_cells(row: Record) -> dict[str, str]:
    own = row["memory"]
    loaded, absent = (
        sum(query[key] for query in own["cold_queries"]) for key in ("loaded_pages", "absent_pages")
    )
    return {
        "set": row["set"],
        "head code's width": str(own["filter_width"]),
        "index / points": f"{own['index_bytes'] / own['points_bytes']:.2f}",
        "rows read": f"{own['full_distances'] / own['pairs']:.2%}",
        # Some file systems never give up their pages.
        "rows' pages loaded": f"{loaded / absent:.2%}" if absent else "not measured",
    }


def _details(sets: list[Record], hnsw: Record) -> Iterator[str]:
    yield "### Beside Panorama and HNSW\n"
    yield prose(f"""
        These two indexes of FAISS's skip most of the work of a scan. Panorama
        (`FlatL2Panorama16`) is exact, and rules points out by their leading principal coordinates.
        HNSW is a graph, and is approximate: its recall is the share of the true neighbours that it
        finds. It has M = {hnsw["links"]}, `efConstruction` = {hnsw["build_beam"]}, and the least
        `efSearch` that gives a recall of {hnsw["wanted_recall"]:.0%}. A cell has ballcover's
        speed-up, and the peer's microseconds a query.""")
    yield table_of(sets, _pruning_cells)
    yield "### The choice of metric\n"
    yield prose("""
        On rows of length 1, three metrics find the same neighbours. These are the times of two of
        them, divided by that of `euclidean`.""")
    yield table_of(sets, _metric_cells)
    yield "### What a query reads\n"
    yield prose("""
        A search first tries each point's head code, a short copy in bytes, and reads the whole row
        only if that cannot rule it out. The rows read are those of the average query, by the
        index's own count. The pages loaded are those that one query of a memory-mapped index
        brings from the disk, with none of the rows in memory before.""")
    yield table_of(sets, _memory_cells)


def blocks(numbers: Record) -> Iterator[str]:
    """Yield the headings, paragraphs and tables."""
    yield prose(f"""
        An embedding is a long vector that a neural network makes of a text or a picture. Here all
        the queries come in one call, under the cosine distance, with k = {numbers["k"]}, beside the
        scans of FAISS and NumPy. [Batches](#batches) has the smaller calls. For contrast, the
        sets named "few" are generated ones with little to rule out. {COLUMNS}""")
    yield table_of(numbers["flat"], comparison_cells)
    yield prose("""
        "FAISS in slices" is FAISS flat with a caller that cuts the queries into several calls.
        For a caller that does not, these are the speed-ups over one call of FAISS flat.""")
    yield table_of(numbers["flat"], _flat_cells)
    if numbers["sets"]:
        yield from _details(numbers["sets"], numbers["hnsw"])
    yield "### More embeddings\n"
    yield prose(f"""
        This shows what more points cost, on generated rows of {numbers["growth"]["columns"]}
        columns.""")
    yield growth_table(numbers["growth"]["rows"])
