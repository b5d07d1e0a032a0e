"""The check that folders include only downward."""

import runpy
from pathlib import Path

faults = runpy.run_path(str(Path(__file__).parents[2] / ".ci/check_layers.py"))["faults"]


def test_upward_includes_and_unknown_folders_are_named(tmp_path: Path) -> None:
    files = {
        "src/scan/plain.h": '#include "cover/cover.h"',
        "src/scan/relative.h": '#  include "../cover/cover.h"',
        "src/scan/angled.cpp": "#include <cover/cover.h>",
        "src/cover/cover.h": '#include <vector>\n#include "scan/plain.h"',
        "src/novel/file.cpp": "",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    named = {message.split(":")[0] for message in faults(tmp_path.resolve())}
    assert named == set(files) - {"src/cover/cover.h"}
