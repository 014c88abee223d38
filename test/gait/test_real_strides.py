"""Real walks against their ground truth. benchmarks/gait_accuracy.py has the full table."""

import json

import numpy as np
import pytest
from scipy.io import loadmat
from scipy.signal import resample_poly

from fog_ros.core.foot import STRIDE
from fog_ros.core.imu import FEET, ImuBatch
from fog_ros.pipeline import gait_batches
from fog_ros.recordings.reading import open_recording
from fog_ros.settings.config import Config
from navigation.walks import gaitmap_foot, joined, mid_swing_s, run
from shared_data import shared


def results_of(paths, foot="right"):
    return [batch for side, batch in gait_batches(open_recording(paths), Config()) if side == foot]


def test_lengths_events_and_turns_agree_with_motion_capture():
    path = shared("gaitmap_example/reference_strides.csv")
    truth = np.genfromtxt(path, delimiter=",", names=True)
    strides = np.concatenate([run(gaitmap_foot(foot)).strides for foot in FEET])
    assert len(strides) == len(truth) == 64
    assert np.sqrt(np.mean((strides["stride_length_m"] - truth["stride_length_m"]) ** 2)) < 0.04
    assert np.std(np.degrees(strides["turn_angle_rad"]) - truth["turn_angle_deg"]) < 2
    np.testing.assert_array_equal(strides["kind"], 3 * truth["turning"])
    steady = truth["turning"] + truth["start_or_stop"] == 0
    toe_off, contact = (
        (strides[f"{e}_ns"] / 1e9 - truth[f"{e}_s"])[steady] for e in ("toe_off", "initial_contact")
    )
    assert toe_off.std() < 0.004 and contact.std() < 0.011
    assert np.sqrt(np.mean((contact - toe_off) ** 2)) < 0.02


def test_the_foots_pitch_agrees_with_motion_capture():
    markers = np.loadtxt(shared("gaitmap_example/mocap_sample.csv.gz"), delimiter=",", skiprows=2)
    sole, time_s = markers[:, 1:4] - markers[:, 7:10], markers[:, 0] / 100  # the left heel to its toe
    pitch = np.arcsin(sole[:, 2] / np.linalg.norm(sole, axis=1))
    strides = run(gaitmap_foot("left")).strides[1:14]
    for stamp, angle in (
        ("toe_off_ns", "toe_off_angle_rad"),
        ("initial_contact_ns", "heel_strike_angle_rad"),
    ):
        truth = np.interp(strides[stamp] / 1e9, time_s, pitch - pitch[0])
        np.testing.assert_allclose(np.degrees(strides[angle]), np.degrees(truth), atol=6)


@pytest.mark.parametrize("rate_hz", [60, 128, 500])
def test_the_rate_changes_no_stride(rate_hz):
    imu = gaitmap_foot("right")
    signals = (resample_poly(values, 5 * rate_hz, 1024, padtype="line") for values in (imu.accel, imu.gyro))
    expected, found = run(imu).strides, run(ImuBatch.even(*signals, rate_hz, 0)).strides
    np.testing.assert_array_equal(found["kind"], expected["kind"])
    np.testing.assert_allclose(mid_swing_s(found), mid_swing_s(expected), atol=0.04)
    assert found["stride_length_m"].sum() == pytest.approx(expected["stride_length_m"].sum(), rel=0.01)


@pytest.mark.parametrize("name", ["2017-11-22-11-27-30", "2017-11-27-11-19-16", "2017-12-15-18-03-05"])
def test_walking_and_running_agree_with_motion_capture(name):
    trial = loadmat(shared(f"pyshoe_vicon/{name}.mat"))
    strides = run(ImuBatch.even(trial["imu"][:, :3], trial["imu"][:, 3:], 200.0, 0)).strides
    truth = trial["gt"][:, :2]
    lengths = np.linalg.norm(
        truth[strides["end_ns"] // 5_000_000] - truth[strides["start_ns"] // 5_000_000], axis=1
    )
    assert np.abs(strides["stride_length_m"] - lengths).mean() < 0.035
    assert lengths.sum() > 0.85 * np.linalg.norm(np.diff(truth[::20], axis=0), axis=1).sum()


def test_closed_loops_close():
    errors = []
    for path in sorted(shared("openshoe").glob("*/data_inert.txt.gz")):
        positions = joined(results_of([path]), lambda result: result.stances)["position_m"]
        assert np.ptp(positions, axis=0).max() > 20
        errors.append(np.linalg.norm(positions[-1] - positions[0]))
    assert np.median(errors) < 0.2


def test_dropped_packets_lose_no_stride():
    paths = [shared(f"voisard_healthy/17-4_{foot}.txt") for foot in ("lf", "rf")]
    swings = np.array(json.loads(shared("voisard_healthy/17-4.json").read_text())["RightFootEvents"]) / 100
    strides = joined(results_of(paths), lambda result: result.strides)
    assert (np.abs(mid_swing_s(strides)[:, None] - 1 - swings.mean(axis=1)).min(axis=0) < 0.1).all()
    assert len(strides) <= len(swings) + 1
    assert strides["stride_length_m"].sum() == pytest.approx(20, abs=3)


def test_a_walk_with_multiple_sclerosis_has_no_missed_stance():
    values = np.loadtxt(shared("gaitmap_example/imu_sample_ms_left.csv"), delimiter=",", skiprows=1)
    strides = run(ImuBatch.even(values[:, 2:5], np.radians(values[:, 5:8]), 102.4)).strides
    assert strides["cycle_time_s"].sum() > 65
    assert strides["cycle_time_s"].max() < 1.4 * np.median(strides["cycle_time_s"])


def test_parkinsonian_walks_stay_on_their_course():
    """The course is a few metres across, and is walked for up to three minutes with no rest."""
    for path in sorted(shared("oday2022").glob("*.csv.gz")):
        results = results_of([path])
        strides = joined(results, lambda result: result.strides)
        assert np.abs(joined(results, lambda result: result.navigation.position)).max() < 8, path.name
        assert np.abs(joined(results, lambda result: result.navigation.velocity)).max() < 4.5, path.name
        assert len(strides) > 20 and strides["stride_length_m"].max() < 1.4, path.name
        assert all(np.isfinite(strides[name]).all() for name in STRIDE.names), path.name
        assert (strides["swing_time_s"] > 0).all() and (strides["stance_time_s"] > 0).all(), path.name
