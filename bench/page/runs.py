"""Where and when each part ran."""

from collections.abc import Iterator

from bench.page.markdown import prose, table
from bench.parts import PARTS
from bench.results import Record


def _processor(run: Record) -> str:
    return f"{run['processor']}, {run['threads']} threads, {run['simd']}"


def machine_lines(run: Record) -> str:
    """Return a list of the processor and the libraries."""
    versions = ", ".join(f"{name} {version}" for name, version in run["versions"].items())
    blas = ", ".join(f"{b['name']} {b['version']} ({b['kernel']} kernel)" for b in run["blas"])
    return f"- {_processor(run)}\n- {versions}\n- BLAS: {blas}\n"


def _run_cells(run: Record) -> list[str]:
    commit = f"`{run['commit'][:7]}`" if run["commit"] else "unknown"
    changes = " with changes" if run["modified"] else ""
    return [_processor(run), commit + changes, run["date"], f"{run['seconds'] / 60:.1f}"]


def overview(parts: dict[str, Record]) -> str:
    """Return the table of parts."""
    rows = [
        [
            f"[{name}](#{name})",
            part.summary,
            *(_run_cells(parts[name]["run"]) if name in parts else ["not run", "", "", ""]),
        ]
        for name, part in PARTS.items()
    ]
    return table(["part", "what it measures", "machine", "commit", "date", "minutes"], rows)


def machines(parts: dict[str, Record]) -> Iterator[str]:
    """Yield the closing section, in which parts that ran alike share an entry."""
    users: dict[str, list[str]] = {}
    for name in PARTS:
        if name in parts:
            users.setdefault(machine_lines(parts[name]["run"]), []).append(name)
    yield "## Machines and versions\n"
    for lines, names in users.items():
        yield prose(f"For {', '.join(names)}:")
        yield lines
