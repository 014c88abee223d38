import os
import shutil
import subprocess
import sys

import pytest

from fog_ros.core.resources import PACKAGE

SCALED = """
from fog_ros.core.kernels import kernel
from fog_ros.core.factor import FACTOR

@kernel
def scaled(value):
    return FACTOR * value
"""
PROGRAM = "from fog_ros.core.scaled import scaled; print(scaled(2), sum(scaled.stats.cache_hits.values()))"


@pytest.fixture
def core(tmp_path):
    """A copy of the package's core, with one more kernel."""
    folder = shutil.copytree(
        PACKAGE / "core", tmp_path / "fog_ros" / "core", ignore=lambda *_: ["__pycache__"]
    )
    (folder.parent / "__init__.py").touch()
    (folder / "scaled.py").write_text(SCALED)
    (folder / "factor.py").write_text("FACTOR = 3")
    return folder


def result_and_cache_hits(core, **variables):
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"} | variables
    command = [sys.executable, "-B", "-c", PROGRAM]
    return subprocess.check_output(command, cwd=core.parents[1], env=environment, text=True).split()


def test_a_kernel_compiles_once_and_again_when_what_it_imports_changes(core):
    assert result_and_cache_hits(core) == ["6", "0"]
    assert result_and_cache_hits(core) == ["6", "1"]
    (core / "factor.py").write_text("FACTOR = 5")
    assert result_and_cache_hits(core) == ["10", "0"]


def test_it_compiles_once_where_neither_the_install_nor_the_home_can_be_written(core, tmp_path):
    # A file in place of each folder stops root too.
    (core / "__pycache__").touch()
    variables = {
        "HOME": str(core / "factor.py"),
        "XDG_CACHE_HOME": str(core / "factor.py"),
        "TMPDIR": str(tmp_path),
    }
    assert result_and_cache_hits(core, **variables) == ["6", "0"]
    assert result_and_cache_hits(core, **variables) == ["6", "1"]
