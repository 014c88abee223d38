import numpy as np
import pytest

from fog_ros.cli.main import main
from fog_ros.gait.template import read_template
from fog_ros.simulation.files import write_recording
from fog_ros.simulation.script import Script
from fog_ros.simulation.stepping import Gait
from fog_ros.simulation.trial import simulate
from shared_data import shared


def test_the_command_remakes_the_shipped_template_and_overwrites_nothing(tmp_path, capsys):
    assert main(["template", "--out", str(tmp_path)]) == 0
    made = read_template(str(tmp_path / "template.json"))
    assert made.coefficients == pytest.approx(read_template().coefficients, abs=0.05)
    assert "simulated" in capsys.readouterr().out
    assert main(["template", "--out", str(tmp_path)]) == 2


def test_a_real_walk_gives_a_template_near_the_shipped_one(tmp_path):
    assert main(["template", str(shared("xio_ngimu/short_walk.csv.gz")), "--out", str(tmp_path)]) == 0
    difference = read_template(str(tmp_path / "template.json")).coefficients - read_template().coefficients
    assert 0.05 < np.sqrt(np.mean(difference**2)) < 0.3


def test_standing_gives_no_template(tmp_path, capsys):
    write_recording(simulate(Script(Gait()).stand(6)), tmp_path / "standing.csv")
    assert main(["template", str(tmp_path / "standing.csv"), "--out", str(tmp_path / "out")]) == 2
    assert "needs 5 strides" in capsys.readouterr().err
