import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def demo_recording(tmp_path_factory):
    """The simulated demo walk as a plain CSV."""
    from fog_ros.simulation.files import write_recording
    from fog_ros.simulation.scenarios import scenario

    path = tmp_path_factory.mktemp("simulated") / "walk.csv"
    write_recording(scenario("demo"), path)
    return path
