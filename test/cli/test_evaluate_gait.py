import json

import pytest

from fog_ros.cli.main import main
from fog_ros.simulation.files import write_recording
from fog_ros.simulation.script import Script
from fog_ros.simulation.stepping import Gait
from fog_ros.simulation.trial import simulate

COLUMNS = ["start_s", "end_s", "toe_off_s", "initial_contact_s", "stride_length_m"]


@pytest.fixture(scope="module")
def command(tmp_path_factory):
    folder, trial = tmp_path_factory.mktemp("walk"), simulate(Script(Gait()).stand(2).walk(10).stand(2))
    write_recording(trial, folder / "walk.csv")
    rows = [(foot, *row) for foot in ("left", "right") for row in trial.strides(foot)[COLUMNS].tolist()]
    (folder / "truth.csv").write_text(
        "\n".join(",".join(map(str, row)) for row in [("foot", *COLUMNS), *rows])
    )
    return ["evaluate", str(folder / "walk.csv"), "--reference", str(folder / "truth.csv")]


def test_prints_and_writes_the_scores_of_one_foot(command, tmp_path, capsys):
    assert main([*command, "--foot", "left", "--out", str(tmp_path), "--no-report"]) == 0
    evaluation = json.loads((tmp_path / "evaluation.json").read_text())
    scores = evaluation["methods"]["default"]
    assert scores["f1"] == 1.0
    assert scores["agreement"]["stride_length_m"]["rmse"] < 0.05
    assert sum(scores["agreement"]["stride_length_m"]["reference"]) == pytest.approx(10.0, abs=0.1)
    assert "subsequence-dtw" in capsys.readouterr().out
    assert main([*command, "--out", str(tmp_path)]) == 2


def test_options_of_freezing_are_refused(command, capsys):
    assert main([*command, "--method", "pfog"]) == 2
    assert "--reference scores strides" in capsys.readouterr().err


def test_a_missing_reference_is_named(command, capsys):
    assert main([*command[:-1], "absent.csv"]) == 2
    assert "absent.csv" in capsys.readouterr().err
