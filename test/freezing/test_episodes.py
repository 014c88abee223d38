import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fog_ros.core.imu import BIN_NS
from fog_ros.core.person import FROZEN, NOT_FROZEN, UNKNOWN
from fog_ros.freezing.episodes import EpisodeRule, EpisodeTracker
from fog_ros.freezing.evidence import AKINETIC, PROBABILITY, SIGN_COLUMNS, TREMBLING
from fog_ros.freezing.merging import MergedBins

NAN = float("nan")


def track(probability, feet=("right",), either_foot=False, cuts=()):
    signs = np.zeros((len(probability), len(feet), SIGN_COLUMNS))
    signs[:, :, PROBABILITY] = np.reshape(probability, (-1, len(feet)))
    stamps = BIN_NS * np.arange(len(signs))
    tracker, rows, episodes = EpisodeTracker(EpisodeRule(0.6, 0.4, either_foot), feet), [], []
    parts = list(zip(np.split(stamps, cuts), np.split(signs, cuts), strict=True))
    for index, part in enumerate(parts):
        some, ended = tracker.process(MergedBins(*part, closes=index == len(parts) - 1))
        rows.append(some)
        episodes += [
            (one.onset_ns // BIN_NS, one.detected_ns // BIN_NS, one.end_ns // BIN_NS) for one in ended
        ]
    return np.concatenate(rows), episodes


def test_an_episode_starts_at_the_last_minimum_and_survives_a_dip():
    rows, episodes = track([0.3, 0.2, 0.1, 0.3, 0.5, 0.7, 0.5, 0.9, 0.3, 0.5])
    assert episodes == [(2, 5, 8)]
    assert rows["state"].tolist() == [NOT_FROZEN] * 5 + [FROZEN] * 3 + [NOT_FROZEN] * 2
    assert (rows["onset_ns"] // BIN_NS).tolist() == [0] * 5 + [2] * 3 + [0] * 2


def test_the_onset_lies_at_most_two_seconds_back():
    assert track([0.1, *[0.5] * 50, 0.7, 0.1])[1] == [(31, 51, 52)]


def test_silence_is_unknown_and_closes_an_episode_at_its_last_known_row():
    rows, episodes = track([0.1, 0.9, 0.9, NAN, 0.5, 0.9])
    assert rows["state"].tolist() == [NOT_FROZEN, FROZEN, FROZEN, UNKNOWN, NOT_FROZEN, FROZEN]
    assert episodes == [(0, 1, 2), (4, 5, 5)]


@pytest.mark.parametrize(("either_foot", "expected"), [(False, [0.5, 0.8, NAN]), (True, [0.8, 0.8, NAN])])
def test_the_feet_are_fused_and_one_is_enough(either_foot, expected):
    rows, _ = track([[0.2, 0.8], [NAN, 0.8], [NAN, NAN]], ("left", "right"), either_foot)
    np.testing.assert_array_equal(rows["probability"], expected)
    np.testing.assert_array_equal(rows["left"], [0.2, NAN, NAN])


@given(st.lists(st.floats(0, 1) | st.just(NAN), min_size=1, max_size=60), st.lists(st.integers(0, 60)))
def test_chunks_do_not_matter_and_episodes_never_overlap(probability, cuts):
    whole, episodes = track(probability)
    parts, same_episodes = track(probability, cuts=sorted(cuts))
    assert (whole.tobytes(), episodes) == (parts.tobytes(), same_episodes)
    times = [time for episode in episodes for time in episode]
    assert times == sorted(times)


def test_the_waist_counts_by_its_weight_and_the_lowest_sensor_that_speaks_gives_the_evidence():
    signs = np.zeros((4, 2, SIGN_COLUMNS))
    signs[:, :, PROBABILITY] = [[0.9, 0.3], [0.0, 0.0], [NAN, 0.8], [NAN, 0.0]]
    signs[:, 0, TREMBLING] = signs[:, 1, AKINETIC] = 1.0
    tracker = EpisodeTracker(EpisodeRule(0.6, 0.4, False, weights=(1.0, 0.4, 0.2)), ("left_ankle", "waist"))
    rows, episodes = tracker.process(MergedBins(BIN_NS * np.arange(1, 5), signs, closes=True))
    np.testing.assert_allclose(rows["probability"], [0.7, 0.0, 0.8, 0.0])
    assert [each.evidence for each in episodes] == [
        "The leg trembled at 3–8 Hz for 100% of the time.",
        "The trunk hardly moved for 100% of the time.",
    ]
