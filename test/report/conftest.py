import shutil

import pytest

from fog_ros.cli.main import main
from report.browser import chromium


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def demo_results(demo_recording, tmp_path_factory):
    directory = tmp_path_factory.mktemp("results")
    assert main(["analyze", str(demo_recording), "--out", str(directory)]) == 0
    return directory


@pytest.fixture
def results(demo_results, tmp_path):
    """A copy of the simulated demo walk's results, to change."""
    return shutil.copytree(demo_results, tmp_path / "results")
