"""The section on the part `estimators`."""

from collections.abc import Iterator

from bench.page.markdown import figure, prose, speed_up, table_of
from bench.results import Record


def _cells(row: Record) -> dict[str, str]:
    return {
        "set": row["set"],
        "ballcover, s": figure(row["our_seconds"]),
        "scikit-learn, s": figure(row["their_seconds"]),
        "speed-up": speed_up(row["their_seconds"], row["our_seconds"]),
        "same predictions": f"{row['same']:,} of {row['queries']:,}",
    }


def blocks(numbers: Record) -> Iterator[str]:
    """Yield the headings, paragraphs and tables."""
    yield prose(f"""
        This is what a user of scikit-learn sees after changing one import. Each library's
        `KNeighborsClassifier(n_jobs=-1)` fits the points, with {numbers["classes"]} random classes,
        and predicts all the queries. Both have their default settings and run once. Predictions can
        differ where neighbours tie.""")
    yield table_of(numbers["sets"], _cells)
