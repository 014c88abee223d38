import csv
import json

import numpy as np
import pytest

from fog_ros.cli.main import main
from fog_ros.recordings.reading import open_recording
from fog_ros.recordings.recording import ReadOptions
from fog_ros.simulation.scenarios import scenario


def test_the_files_hold_the_trial_and_say_that_it_is_simulated(tmp_path):
    assert main(["simulate", "--duration", "25", "--out", str(tmp_path)]) == 0
    trial, recording = (
        scenario("demo", 25),
        open_recording([tmp_path / "simulated.csv"], ReadOptions(label_column="freeze_label")),
    )
    chunks = list(recording.chunks())
    for sensor, signals in trial.signals.items():
        np.testing.assert_allclose(
            np.vstack([chunk[sensor].gyro for chunk in chunks]), signals.gyro, atol=1e-4
        )
    with (tmp_path / "truth" / "episodes.csv").open() as file:
        (episode,) = csv.DictReader(file)
    labelled = (recording.labels.frozen[0] - recording.origin_ns) / 1e9
    assert labelled == pytest.approx([float(episode["onset_s"]), float(episode["end_s"])], abs=0.02)
    assert json.loads((tmp_path / "truth" / "simulation.json").read_text())["simulated"] is True
    assert main(["simulate", "--out", str(tmp_path)]) == 2


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["dance"], "unknown scenario"),
        (["--rate", "10"], "--rate"),
        (["--duration", "nan"], "--duration"),
        (["--seed", "-1"], "--seed"),
        (["--duration", "80000", "--rate", "1000"], "10000 at most"),
    ],
)
def test_bad_usage_names_its_cause(tmp_path, capsys, words, cause):
    assert main(["simulate", *words, "--out", str(tmp_path)]) == 2
    assert cause in capsys.readouterr().err
