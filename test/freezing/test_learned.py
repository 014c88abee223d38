"""The default method from samples to results, at each place."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import fog_ros
from fog_ros.core.imu import NS_PER_S
from fog_ros.core.person import UNKNOWN
from fog_ros.freezing.learned.model import load_model, save_model
from fog_ros.freezing.learned.place_check import DOUBT
from fog_ros.freezing.stage import FreezingDetector
from fog_ros.settings.freezing import FreezingSettings
from fog_ros.settings.pfog import PfogSettings
from fog_ros.simulation.scenarios import scenario
from shared_data import shared

OFF_THE_FOOT = {"right_ankle": "right", "waist": "waist"}  # the simulator has no ankle


@pytest.fixture(scope="module")
def demo():
    return scenario("demo")


def detect(batches):
    detector = FreezingDetector(FreezingSettings(), PfogSettings(), list(dict(batches)))
    results = [detector.process(*batch) for batch in batches]
    parts = results, [result.hindsight for result in results]
    return [
        (np.concatenate([each.rows for each in own]), [e for each in own for e in each.episodes])
        for own in parts
    ]


def columns(walk, sensor):
    table = np.genfromtxt(shared(walk), delimiter=",", names=True)
    return np.column_stack([table[f"{sensor}_{axis}"] for axis in ("ax", "ay", "az", "gx", "gy", "gz")])


@settings(max_examples=5)
@given(
    cuts=st.lists(st.integers(0, 8000), min_size=20, max_size=200), order=st.permutations(list(OFF_THE_FOOT))
)
def test_neither_decision_depends_on_chunks(demo, cuts, order):
    whole = {sensor: demo.batch(source) for sensor, source in OFF_THE_FOOT.items()}
    edges = itertools.pairwise([0, *sorted(cuts), len(demo.time_s)])
    pieces = [(sensor, whole[sensor].part(*edge)) for edge in edges for sensor in order]
    for (rows, episodes), expected in zip(detect(pieces), detect(list(whole.items())), strict=True):
        assert (rows.tobytes(), repr(episodes)) == (expected[0].tobytes(), repr(expected[1]))


@pytest.mark.parametrize("sensor", OFF_THE_FOOT)
def test_live_uses_no_later_sample_and_hindsight_under_five_seconds_of_them(demo, sensor):
    imu, changed_at = demo.batch(OFF_THE_FOOT[sensor], 0), 20 * 128
    accel = imu.accel.copy()
    accel[changed_at:] += np.random.default_rng(0).normal(0, 2, accel[changed_at:].shape)
    ahead_s = []
    for (rows, _), (other, _) in zip(
        detect([(sensor, imu)]), detect([(sensor, replace(imu, accel=accel))]), strict=True
    ):
        first = np.flatnonzero(rows["probability"] != other["probability"])[0]
        ahead_s.append(20 - rows["stamp_ns"][first] / NS_PER_S)
    assert -0.1 < ahead_s[0] <= 0
    assert 3 < ahead_s[1] < 5


def test_hindsight_has_every_bin_and_is_unknown_in_a_gap(demo):
    imu = demo.batch("waist", 0)
    after = imu.part(25 * 128, len(imu))
    batches = [("waist", imu.part(0, 18 * 128)), ("waist", replace(after, segment=1, offset=0))]
    (live, _), (later, episodes) = detect(batches)
    np.testing.assert_array_equal(later["stamp_ns"], live["stamp_ns"])
    np.testing.assert_array_equal(np.flatnonzero(later["state"] == UNKNOWN), np.arange(180, 250))
    assert not any(each.onset_ns < 20 * NS_PER_S < each.end_ns for each in episodes)


def test_a_waist_alone_gives_the_simulated_freezes_and_a_cue_at_the_walkers_cadence_but_no_strides(demo):
    results = fog_ros.analyze_arrays(waist=demo.signals["waist"].accel, rate_hz=128)
    for episodes in (results.episodes, results.episodes_hindsight):
        assert len(episodes) == len(demo.freezes)
        assert all(
            found.onset_s < true.end_s and found.end_s > true.start_s
            for found, true in zip(episodes, demo.freezes, strict=True)
        )
    assert results.cues.tempo_bpm[0] == pytest.approx(60 / demo.script.gait.step_time_s, rel=0.04)
    assert len(results.strides) == len(results.trajectory) == 0


def test_a_real_ankle_gives_the_same_in_any_mounting_and_nearly_so_at_a_fifth_of_the_rate_and_no_strides():
    ankle = columns("ribeiro2022/r30_1.csv.gz", "ankle_r")
    plain = fog_ros.analyze_arrays(right_ankle=ankle, rate_hz=128)
    turned = (ankle.reshape(-1, 2, 3) @ Rotation.random(random_state=1).as_matrix()).reshape(-1, 6)
    np.testing.assert_allclose(
        fog_ros.analyze_arrays(left_ankle=turned, rate_hz=128).pfog.pfog, plain.pfog.pfog, atol=0.01
    )
    slow = fog_ros.analyze_arrays(right_ankle=ankle[::5], rate_hz=25.6).pfog[:1190]
    assert np.mean(slow.frozen == plain.pfog.frozen[:1190]) > 0.9
    assert 0.1 < slow.frozen.mean() < 0.9
    assert len(plain.strides) == 0


@pytest.mark.parametrize(
    ("worn", "said"),
    list(itertools.product(["foot_r", "ankle_r", "lumbar"], ["right", "right_ankle", "waist"])),
)
def test_a_sensor_that_is_not_where_it_is_said_to_be_is_doubted(worn, said):
    results = fog_ros.analyze_arrays(**{said: columns("oday2022/s6_v27_w01.csv.gz", worn)}, rate_hz=128)
    is_right = (worn, said) in (("foot_r", "right"), ("ankle_r", "right_ankle"), ("lumbar", "waist"))
    assert sum(DOUBT in note for note in results.summary["input"]["notes"]) == (0 if is_right else 1)


def test_a_model_that_knows_only_legs_leaves_the_waist_out_and_refuses_it_alone(demo, tmp_path):
    model = load_model()
    save_model(replace(model, predictors={"leg": model.predictors["leg"]}), tmp_path / "legs.json")
    given = {"rate_hz": 128, "settings": {"freezing.model_file": str(tmp_path / "legs.json")}}
    waist, foot = demo.signals["waist"].accel, demo.signals["right"].accel
    assert fog_ros.analyze_arrays(right=foot, waist=waist, **given).summary["freezing"]["sensors"] == [
        "right"
    ]
    with pytest.raises(fog_ros.InputError, match="no freezes at the waist"):
        fog_ros.analyze_arrays(waist=waist, **given)
