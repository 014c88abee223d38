import json

import numpy as np
import pytest

from fog_ros.core.errors import InputError
from fog_ros.core.imu import GRAVITY, ImuBatch
from fog_ros.evaluation.gait.comparison import evaluate_gait
from fog_ros.evaluation.gait.finders import FINDERS, FOUND
from fog_ros.evaluation.gait.reference import read_reference
from fog_ros.evaluation.gait.scores import agreement, score_strides
from fog_ros.evaluation.gait.segments import segmented_walks, zero_velocity_statistic
from fog_ros.recordings.reading import open_recording
from fog_ros.recordings.recording import ArrayRecording, ReadOptions
from fog_ros.settings.config import Config
from fog_ros.settings.template import TemplateSettings
from fog_ros.simulation.script import Script
from fog_ros.simulation.sensors import Sensor
from fog_ros.simulation.stepping import Gait
from fog_ros.simulation.trial import simulate
from shared_data import shared

SWINGS = "foot,toe_off_s,initial_contact_s\n"


@pytest.fixture
def table(tmp_path):
    def write(text, encoding="utf-8"):
        path = tmp_path / "reference.csv"
        path.write_bytes(text.encode(encoding))
        return path

    return write


def swings(*times_s):
    found = np.zeros(len(times_s), FOUND)
    found["toe_off_ns"], found["initial_contact_ns"] = np.round(np.reshape(times_s, (-1, 2)).T * 1e9)
    return found


def standing(count):
    return ImuBatch.even(np.tile([0.0, 0.0, GRAVITY], (count, 1)), np.zeros((count, 3)), 100.0)


def test_each_reference_stride_takes_one_found_stride_of_its_own_foot(table):
    reference = read_reference(table(SWINGS + "left,1,1.4\nleft,2,2.4\nleft,3,3.4\nright,1.5,1.9\n"))
    left = swings((0.9, 1.1), (1.02, 1.4), (1.5, 1.9), (2.04, 2.4), (7.0, 7.4))
    scores = score_strides({"left": left, "right": swings()}, reference, 0)
    assert [scores[name] for name in ("found", "matched", "precision", "recall")] == [5, 2, 0.4, 0.5]
    assert scores["f1"] == pytest.approx(4 / 9, abs=1e-5)
    assert scores["agreement"]["toe_off_s"]["bias"] == pytest.approx(0.03)
    assert scores["agreement"]["swing_time_s"]["bias"] == pytest.approx(-0.03)
    assert "stride_length_m" not in scores["agreement"]


def test_turning_strides_count_but_are_not_timed(table):
    reference = read_reference(table("foot,toe_off_s,initial_contact_s,turning\nl,1,1.4,1\nl,2,2.4,0\n"))
    scores = score_strides({"left": swings((1.1, 1.4), (2.0, 2.4))}, reference, 0)
    assert (scores["f1"], scores["agreement"]["toe_off_s"]["reference"]) == (1.0, [2.0])


def test_bland_altman_figures():
    figures = agreement(np.array([1.0, 4.0, 7.0, 9.0]), np.array([2.0, 3.0, 4.0, np.nan]))
    expected = {
        "n": 3,
        "bias": 1,
        "sd": 2,
        "lower": -2.92,
        "upper": 4.92,
        "mae": 5 / 3,
        "rmse": (11 / 3) ** 0.5,
    }
    assert {name: figures[name] for name in expected} == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("sep=;\nFoot;Start_s;End_s;note\r\nLeft;1,5;2,5;é\r\n\r\n", "cp1252"),
        ("Strides, left foot\nfoot\tStart (s)\tEnd (s)\nL\t1.5\t2.5", "utf-16"),
        ('"foot", start_s, end_s,toe_off_s\rleft, 1.5, 2.5,NA\r', "utf-8-sig"),
    ],
)
def test_references_from_spreadsheets_are_read(table, text, encoding):
    assert read_reference(table(text, encoding))[["foot", "start_s", "end_s"]].tolist() == [
        ("left", 1.5, 2.5)
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "needs the column foot"),
        ("foot,start_s\nleft,1\n", "needs the column foot"),
        ("foot,start_s,end_s,end_s\nleft,1,2,3\n", "two columns are named end_s"),
        (SWINGS, "lists no strides"),
        (SWINGS + "left,1,2\nboth,3,4\n", "line 3: foot is 'both'"),
        (SWINGS + "left,1,soon\n", "line 2: initial_contact_s is 'soon'"),
        (SWINGS + "left,1,inf\n", "not a usable number"),
        (SWINGS + "left,2,1\n", "not after"),
        (SWINGS + "left,1,\n", "a stride needs"),
        (SWINGS + "left,1\n", "2 cells"),
        (SWINGS + "right,1,2\n", "lists the right foot"),
        (SWINGS + "left,1000,1400\n", "seconds from the recording's first sample"),
    ],
)
def test_a_bad_reference_is_refused_with_its_cause(table, text, cause):
    with pytest.raises(InputError, match=cause):
        evaluate_gait(ArrayRecording({"left": standing(300)}), table(text), Config())


def test_a_recording_without_strides_scores_zero(table):
    reference = table(SWINGS + "left,1,1.4\nright,1.5,1.9\n")
    evaluation = evaluate_gait(ArrayRecording({"left": standing(300)}), reference, Config())
    assert {(scores["f1"], scores["precision"]) for scores in evaluation["methods"].values()} == {(0.0, None)}
    assert evaluation["reference_strides"] == 1
    assert "right foot is not scored" in evaluation["notes"][-1]


def test_zero_velocity_statistic_is_equation_6_4():
    accel, gyro = np.random.default_rng(0).normal(size=(2, 40, 3)) + np.array([[[0, 3, 9]], [[0, 0, 0]]])
    mean = accel[12:29].mean(axis=0)
    excess = accel[12:29] - GRAVITY * mean / np.linalg.norm(mean)
    expected = (np.sum(gyro[12:29] ** 2) / 0.8**2 + np.sum(excess**2)) / 17
    assert zero_velocity_statistic(accel, gyro, 17)[20] == pytest.approx(expected)


@pytest.mark.parametrize(("rate_hz", "seed"), [(50.0, 1), (128.0, 2), (1000.0, 3)])
def test_published_finders_find_simulated_strides_on_any_mounting(rate_hz, seed):
    sensors = {"left": Sensor.randomly_mounted(np.random.default_rng(seed))}
    trial = simulate(Script(Gait(speed_m_s=1.15)).stand(1).walk(12).stand(1), rate_hz, sensors=sensors)
    truth = trial.strides("left")[1:-1]
    (walk,) = segmented_walks([trial.batch("left", start_ns=0)])
    for name, finder in FINDERS.items():
        found = finder(walk, TemplateSettings())
        assert len(truth) <= len(found) <= len(truth) + 2, name
        for event in ("toe_off", "initial_contact"):
            errors = found[f"{event}_ns"] / 1e9 - truth[f"{event}_s"][:, None]
            assert np.abs(errors).min(axis=1).max() < 0.08, (name, event)


def test_every_method_finds_the_strides_of_a_walk_under_motion_capture():
    recording = open_recording([shared("gaitmap_example/imu_sample.csv.gz")], ReadOptions(rate_hz=204.8))
    evaluation = evaluate_gait(recording, shared("gaitmap_example/reference_strides.csv"), Config())
    methods = json.loads(json.dumps(evaluation, allow_nan=False))["methods"]
    assert list(methods) == ["default", "wavelet", "peak-detection", "subsequence-dtw", "dtw"]
    for name, scores in methods.items():
        assert scores["f1"] > 0.95, name
        assert scores["agreement"]["toe_off_s"]["rmse"] < 0.01, name
        assert scores["agreement"]["initial_contact_s"]["rmse"] < 0.025, name
    assert methods["default"]["agreement"]["stride_length_m"]["rmse"] < 0.05
