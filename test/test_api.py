import subprocess
import sys

import numpy as np
import pytest

import fog_ros
from fog_ros.simulation.scenarios import scenario


def test_arrays_give_the_simulated_freezes_and_strides():
    trial = scenario("demo")
    right = np.hstack([trial.signals["right"].accel, trial.signals["right"].gyro])
    results = fog_ros.analyze_arrays(right=right, rate_hz=128)
    assert len(results.episodes) == len(trial.freezes)
    for found, true in zip(results.episodes, trial.freezes, strict=True):
        assert found.onset_s < true.end_s and found.end_s > true.start_s
    true_distance = trial.strides("right")["stride_length_m"].sum()
    assert results.strides.stride_length_m.sum() == pytest.approx(true_distance, rel=0.05)


def test_a_file_is_analysed_without_importing_ros(demo_recording, tmp_path):
    program = f"""
import sys, fog_ros
results = fog_ros.analyze({str(demo_recording)!r}, method="pfog", out={str(tmp_path)!r})
assert results.summary["freezing"]["method"] == "pfog" and len(results.strides) > 20
assert not [name for name in sys.modules if name.startswith("rclpy") or name.endswith(".msg")]
"""
    subprocess.run([sys.executable, "-c", program], check=True)
    assert len(fog_ros.load_results(tmp_path).episodes) > 0


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"right": np.zeros((6, 500)), "rate_hz": 100}, "row of 6"),
        ({"right": [["a"] * 6], "rate_hz": 100}, "numbers"),
        ({"right": np.ones((500, 6)), "rate_hz": 0}, "rate_hz"),
        ({"rate_hz": 100}, "at least one"),
    ],
)
def test_bad_arrays_are_refused(arguments, named):
    with pytest.raises(fog_ros.InputError, match=named):
        fog_ros.analyze_arrays(**arguments)
