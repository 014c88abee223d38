import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import orthogonal_procrustes

from context.walkers import PATIENT, TIME_S, VISITOR, errors, foot_bins, frames, track, waist_bins
from fog_ros.context.localizer import Localizer
from fog_ros.context.situation import DEAD_RECKONING, NOT_LOCATED, TRACKED
from fog_ros.context.trail import match
from fog_ros.core.imu import FEET, NS_PER_S
from fog_ros.settings.localizer import LocalizerSettings


def locate(*cameras, feet=FEET, waist=(), delay=0, localizer=None, **settings):
    """`delay` holds the cameras' frames back by so many bins."""
    localizer, poses = localizer or Localizer(LocalizerSettings(**settings)), []
    for index in range(len(TIME_S)):
        for camera in cameras:
            if 0 <= index - delay < len(camera):
                poses += localizer.add_tracks(camera[index - delay])
        if index < len(waist):
            poses += localizer.add_waist(waist[index])
        for foot in feet:
            poses += localizer.add_foot(foot, foot_bins(foot)[index])
    return poses


def between(poses, start_s, end_s=math.inf):
    return [pose for pose in poses if start_s <= pose.stamp_ns / NS_PER_S - 1 < end_s]


def both(**keywords):
    return frames(track(VISITOR, 1), track(PATIENT, 2), **keywords)


def test_the_match_is_the_procrustes_fit():
    rng = np.random.default_rng(0)
    foot = rng.normal(size=30) + 1j * rng.normal(size=30)
    seen = foot * np.exp(2j) + 3 + rng.normal(0, 0.2, 30)
    a, b = (np.column_stack([each.real, each.imag]) for each in (foot - foot.mean(), seen - seen.mean()))
    rotation, _ = orthogonal_procrustes(a, b)
    fit = match(np.append(foot, 1), np.append(seen, np.nan))
    assert fit.rotation == pytest.approx(complex(*rotation[0]))
    assert fit.residual_m == pytest.approx(np.linalg.norm(a @ rotation - b) / math.sqrt(30))


@pytest.mark.parametrize(("feet", "shape"), [(FEET, True), (("right",), False)])
def test_the_patient_is_named_within_five_seconds_and_faces_the_right_way(feet, shape):
    poses = locate(frames(track(VISITOR, 1, shape), track(PATIENT, 2, shape)), feet=feet)
    assert {pose.status for pose in between(poses, 0, 2.5)} == {NOT_LOCATED}
    named = between(poses, 7)
    assert {(pose.status, pose.source, pose.track_id, len(pose.others)) for pose in named} == {
        (TRACKED, "camera", 2, 1)
    }
    _, distance, turn = errors(named)
    assert distance.max() < 0.2
    assert np.sqrt(np.mean(turn**2)) < 12


def test_a_stranger_is_not_named_and_nor_is_one_of_two_who_move_alike():
    twin = track(PATIENT, 3)
    twin["x_m"] += 2
    for camera in (frames(track(VISITOR, 1)), frames(track(PATIENT, 2), twin)):
        assert {pose.status for pose in locate(camera, feet=["left"])} == {NOT_LOCATED}


def test_dead_reckoning_carries_the_pose_from_one_camera_to_the_next():
    poses = locate(both(seen=lambda time_s: time_s < 14), both(source="far", seen=lambda time_s: time_s > 28))
    unseen = between(poses, 14.1, 28)
    assert {pose.status for pose in unseen} == {DEAD_RECKONING}
    assert errors(unseen)[1].max() < 0.5
    assert unseen[-1].position_sd_m > 2 * unseen[0].position_sd_m
    assert {(pose.source, pose.track_id) for pose in between(poses, 28.3)} == {("far", 2)}


def test_a_camera_that_dies_costs_no_pose_and_the_position_is_given_up_in_time():
    poses = locate(both()[:140], lost_beyond_m=0.25)
    assert np.ptp(np.diff([pose.stamp_ns for pose in poses])) == 0
    assert (between(poses, 15)[0].status, poses[-1].status) == (DEAD_RECKONING, NOT_LOCATED)


def test_two_cameras_see_one_person_not_two():
    poses = locate(both(), frames(track(PATIENT, 7), track(VISITOR, 8), source="other"), feet=["left"])
    assert {(pose.status, len(pose.others)) for pose in between(poses, 7)} == {(TRACKED, 1)}


def test_a_swap_of_tracks_is_undone():
    visitor, patient = track(VISITOR, 1), track(PATIENT, 2)
    visitor["id"][180:], patient["id"][180:] = 2, 1
    after = between(locate(frames(visitor, patient), feet=["right"]), 18)
    assert errors(after)[1].max() < 0.6
    assert after[-1].track_id == 1


def test_the_order_of_arrival_does_not_matter():
    camera, localizer = both(), Localizer(LocalizerSettings())
    localizer.add_tracks(camera[0])  # a camera is waited for once it is known
    early, late = locate(camera), locate(camera, feet=FEET[::-1], delay=3, localizer=localizer)
    assert repr(early[1:250]) == repr(late[1:250])


def test_a_clock_that_goes_back_starts_afresh():
    localizer = Localizer(LocalizerSettings())
    first, second = (locate(both(), feet=["left"], localizer=localizer) for _ in range(2))
    assert [(pose.stamp_ns, pose.status) for pose in between(first, 0, 25)] == [
        (pose.stamp_ns, pose.status) for pose in between(second, 0, 25)
    ]


def test_broken_tracks_and_a_wrong_clock_are_ignored():
    broken = track(VISITOR, 5)
    broken["x_m"][::2], broken["vx_m_s"], broken["position_sd_m"], broken["heading_rad"] = (
        np.nan,
        np.inf,
        0,
        np.inf,
    )
    future = [replace(frame, stamp_ns=frame.stamp_ns + 3600 * NS_PER_S) for frame in both(source="fast")]
    poses = between(locate(frames(broken, track(PATIENT, 2)), future, feet=["left"]), 7)
    assert {(pose.source, pose.track_id) for pose in poses} == {("camera", 2)}


@pytest.mark.parametrize(
    ("settings", "mounting", "error_deg"),
    [
        ({"heading": "waist-compass"}, (0, 0, 0), 0),
        (
            {"heading": "waist-compass", "orientation_filter": "madgwick", "waist_forward_axis": "-y"},
            (0, 0, math.pi / 2),
            0,
        ),
        ({"heading": "waist-compass"}, (0, 0, math.radians(55)), 55),  # the paper's second position
        ({"heading": "waist-camera"}, (0, 0, math.radians(55)), 0),
        ({"heading": "waist-camera", "orientation_filter": "madgwick"}, (2.0, -1.0, 0.5), 0),
    ],
)
def test_heading_from_the_waist(settings, mounting, error_deg):
    localizer = Localizer(LocalizerSettings(**settings))
    poses = locate(both(), feet=["left"], waist=waist_bins(mounting), localizer=localizer)
    assert localizer.heading_from_waist
    assert errors(between(poses, 8))[2].mean() == pytest.approx(error_deg, abs=9)


def test_the_feet_stand_in_for_a_silent_waist():
    localizer = Localizer(LocalizerSettings(heading="waist-camera"))
    poses = locate(both(), feet=["left"], waist=waist_bins()[:100], localizer=localizer)
    assert not localizer.heading_from_waist
    assert errors(between(poses, 12))[2].mean() < 10


def test_a_foot_that_drops_out_is_survived_and_rejoins():
    localizer, poses = Localizer(LocalizerSettings()), []
    for index, frame in enumerate(both()):
        poses += localizer.add_tracks(frame)
        for foot, silent in (("left", 90 <= index < 120), ("right", index >= 220)):
            if not silent:
                poses += localizer.add_foot(foot, foot_bins(foot)[index])
    named = between(poses, 7)
    assert len(named) > 250
    assert {pose.track_id for pose in named} == {2}
    assert errors(between(poses, 23))[2].mean() < 10
