"""The heading network, its file and its training."""

import json

import numpy as np
import pytest

from fog_ros.cli.main import main
from fog_ros.core.errors import InputError
from fog_ros.training.heading import score, simulate_examples
from fog_ros.vision.heading import CLASSES, FEATURES, SHIPPED, HeadingNetwork, mirrored


@pytest.fixture(scope="module")
def unseen():
    return simulate_examples(range(25), seed=77)


def test_the_shipped_network_on_bodies_it_has_not_seen(unseen):
    figures = score(HeadingNetwork.load(SHIPPED), unseen)
    assert figures["within_22.5_deg"] > 0.92
    assert figures["stooped_within_22.5_deg"] > 0.88
    assert figures["confident_within_22.5_deg"] > 0.95


def test_a_mirrored_body_faces_the_mirrored_way(unseen):
    angles, _ = HeadingNetwork.load(SHIPPED).headings(mirrored(unseen.templates))
    assert np.median(np.abs(np.angle(np.exp(1j * (angles + unseen.angles))))) < 0.15


def test_a_heading_between_the_last_class_and_the_first():
    odds = np.full(CLASSES, 1e-9)
    odds[[0, 7, 4]] = 0.6, 0.3, 0.1
    network = HeadingNetwork(np.zeros((FEATURES, 1)), np.zeros(1), np.zeros((1, CLASSES)), np.log(odds))
    angles, confidence = network.headings(np.zeros((1, FEATURES)))
    assert (np.degrees(angles[0]), confidence[0]) == pytest.approx((-15, 0.9), abs=1e-5)


def test_the_command_fits_a_network_that_beats_chance(tmp_path, unseen, capsys):
    assert main(["train-heading", "--out", str(tmp_path), "--bodies", "400", "--seed", "3"]) == 0
    assert "simulated" in capsys.readouterr().out
    assert score(HeadingNetwork.load(tmp_path / "heading.json"), unseen)["within_22.5_deg"] > 0.4
    assert main(["train-heading", "--out", str(tmp_path), "--bodies", "600"]) == 2


@pytest.mark.parametrize(
    "change, message",
    [
        ({"version": 2}, "version 2"),
        ({"format": "trees"}, "another format"),
        ({"output_bias": [0.0]}, "damaged"),
        ({"output_bias": [float("nan")] * CLASSES}, "damaged"),
        ({"hidden_bias": None}, "no heading network"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, change, message):
    path = tmp_path / "heading.json"
    path.write_text(json.dumps(json.loads(SHIPPED.read_text()) | change))
    with pytest.raises(InputError, match=message):
        HeadingNetwork.load(path)
