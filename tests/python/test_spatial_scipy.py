"""SciPy's own installed tests pass on our KDTree. The plugin lists the exceptions."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import scipy.spatial

THEIR_TESTS = Path(scipy.spatial.__file__).parent / "tests/test_kdtree.py"


@pytest.mark.skipif(not THEIR_TESTS.exists(), reason="this SciPy was installed without its tests")
def test_scipys_tests_pass(tmp_path: Path) -> None:
    # A copy is outside SciPy's package, and so needs nothing that its conftest.py imports.
    (tmp_path / "test_theirs.py").write_bytes(THEIR_TESTS.read_bytes())
    (tmp_path / "pytest.ini").write_text("[pytest]\n")
    paths = [str(Path(__file__).parent), *filter(None, [os.environ.get("PYTHONPATH")])]
    result = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "scipy_kdtree_plugin", tmp_path],
        env={
            **os.environ,
            "PYTHONPATH": os.pathsep.join(paths),
            "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        },
        capture_output=True,
        text=True,
        check=False,
    )
    assert result.returncode == 0, result.stdout + result.stderr
    assert int(re.findall(r"(\d+) passed", result.stdout)[-1]) >= 90
