"""The section on the part `scaling`."""

from collections.abc import Iterator

from bench.page.growth import growth_table
from bench.page.markdown import prose, table_of
from bench.results import Record


def _thread_cells(row: Record) -> dict[str, str]:
    gains = {job: f"{own['one'] / own['every']:.2f}" for job, own in row["seconds"].items()}
    serial = {
        f"serial share, {job}": f"{own['serial_share']:.1%} ({own['gain_on_48']:.0f})"
        for job, own in row["traced"].items()
    }
    return {"set": row["set"], "matrix product": gains.pop("sgemm"), **gains, **serial}


def blocks(numbers: Record) -> Iterator[str]:
    """Yield the headings, paragraphs and tables."""
    yield "This part shows what more threads gain, and what more points cost.\n"
    yield "### More threads\n"
    yield prose(f"""
        The first three figures are the gain from {numbers["threads"]} threads over one, by the
        medians of {numbers["rounds"]} rounds. A matrix product shows what the machine allows. The
        serial share is the part of the time that threads cannot share, when the work is cut up as
        for 48 of them. In brackets is the gain that those pieces would allow on 48 cores, if memory
        kept up: it is [an estimate](method.md#scaling), and no such machine is timed.""")
    yield table_of(numbers["sets"], _thread_cells)
    yield "### More points\n"
    yield prose(f"""
        The points are drawn from {numbers["growth"]["set"]}, and each is moved by noise as long as
        the usual distance to a neighbour.""")
    yield growth_table(numbers["growth"]["rows"])
