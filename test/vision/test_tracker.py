"""The whole tracker on scripted, simulated scenes."""

import math
from dataclasses import replace

import numpy as np
import pytest

from fog_ros.core.errors import InputError
from fog_ros.evaluation.tracking import TrackingScore, score_room
from fog_ros.settings.tracker import TrackerSettings
from fog_ros.simulation.bodies import top_of_head_m
from fog_ros.simulation.scene import BodyPose, BodyShape, Box
from fog_ros.vision.camera import SMALL_KINECT, CameraPose, DepthFrame
from fog_ros.vision.tracks import CONFIDENT, FREE_CELL, OCCUPIED_CELL
from vision.staging import ADULT, LENS, WALLS, Stage, cell_at, ids, place, walking


def test_position_velocity_height_and_heading_of_a_walker():
    stage = Stage(lens=SMALL_KINECT)
    assert not ids(stage.play(0.5))
    frames = stage.play(3, lambda t: [walking((2, -1), (5, 1), t)])
    assert ids(frames) == {1}
    (track,), truth = frames[-1].tracks, walking((2, -1), (5, 1), 2.9)[1]
    assert math.dist(place(track), (truth.x_m, truth.y_m)) < 0.08
    assert (track["vx_m_s"], track["vy_m_s"]) == pytest.approx((3 / 13**0.5, 2 / 13**0.5), abs=0.2)
    assert track["height_m"] == pytest.approx(1.7, abs=0.05)
    confident = [t for frame in frames for t in frame.tracks if t["heading_confidence"] >= CONFIDENT]
    assert len(confident) > 15
    assert np.median([t["heading_rad"] for t in confident]) == pytest.approx(truth.heading_rad, abs=0.15)


def test_random_rooms_are_tracked_to_a_decimetre():
    score = TrackingScore()
    for seed in (500, 501):
        score_room(score, seed, people=3, duration_s=12, rate_hz=10)
    assert np.sqrt(np.mean(score.table["error_m"] ** 2)) < 0.1
    assert score.missed < 0.05 * score.due
    assert score.false == 0


@pytest.mark.parametrize("rate_hz", [5, 30])
@pytest.mark.parametrize("start, end", [((2, 0), (6, 0)), ((6, 0.5), (2, 0)), ((3, -1), (3, 1.2))])
def test_somebody_in_the_first_image_is_found_and_leaves_no_ghost(start, end, rate_hz):
    stage = Stage(rate_hz=rate_hz)
    frames = stage.play(math.dist(start, end) / 0.8 + 1, lambda t: [walking(start, end, t, 0.8)])
    assert ids(frames) == {1}
    assert all(len(frame.tracks) for frame in frames[round(1.2 * rate_hz) :])
    assert math.dist(place(frames[-1].tracks[0]), end) < 0.12
    assert cell_at(stage.tracker.scene_map(), *start, reach=5) != OCCUPIED_CELL


def test_a_freeze_of_over_a_minute_is_not_absorbed():
    stage = Stage(rate_hz=4)
    stage.play(1)
    frames = stage.play(80, lambda t: [walking((2, 0), (4, 0), t)])
    assert all(frame.tracks[["id", "visible"]].tolist() == [(1, True)] for frame in frames[4:])
    assert max(math.dist(place(frame.tracks[0]), (4, 0)) for frame in frames[12:]) < 0.1
    assert cell_at(stage.tracker.scene_map(), 4, 0, reach=6) == FREE_CELL


def test_what_never_stirs_becomes_background_in_the_end():
    stage = Stage(rate_hz=4, settings=TrackerSettings(still_s=10, absorb_s=2))
    stage.play(1)
    stage.renderer.move([*WALLS, Box(3, 0, 0.3, 0.3, 1.7)], stage.pose)
    frames = stage.play(20)
    assert len(frames[30].tracks) == 1
    assert len(frames[-1].tracks) == 0
    assert cell_at(stage.tracker.scene_map(), 2.85, 0, reach=1) == OCCUPIED_CELL


@pytest.mark.parametrize(
    "thing",
    [Box(3, 0, 0.5, 0.5, 0.95), Box(3, 0, 0.04, 0.85, 2.0, yaw_rad=0.5), Box(3, 0, 0.5, 1.0, 1.6)],
    ids=["chair", "door", "cupboard"],
)
def test_moved_furniture_is_no_person_and_enters_and_leaves_the_map(thing):
    stage = Stage(rate_hz=4, settings=TrackerSettings(absorb_s=3))
    stage.play(1)
    stage.renderer.move([*WALLS, thing], stage.pose)
    assert not ids(stage.play(5))
    assert cell_at(stage.tracker.scene_map(), 2.9, 0, reach=4) == OCCUPIED_CELL
    stage.renderer.move(WALLS, stage.pose)
    assert not ids(stage.play(3))
    assert cell_at(stage.tracker.scene_map(), 2.9, 0, reach=4) == FREE_CELL


def test_a_track_lasts_behind_a_screen():
    stage = Stage(boxes=(*WALLS, Box(3, 0, 0.1, 1.1, 2.2)))
    stage.play(0.5)
    frames = stage.play(4, lambda t: [walking((4, -1.9), (4, 1.9), t)])
    assert ids(frames) == {1}
    hidden = [track for frame in frames for track in frame.tracks if not track["visible"]]
    assert len(hidden) >= 4
    assert hidden[-1]["position_sd_m"] > hidden[0]["position_sd_m"]
    assert frames[-1].tracks["visible"].all()


def test_a_frozen_person_keeps_their_id_while_another_stands_in_front():
    stage, short = Stage(), BodyShape(height_m=1.55, girth=0.85)
    stage.play(0.5)
    stage.play(2, lambda t: [walking((5, 0), (4, 0), t, shape=short)])
    frozen, tall = walking((5, 0), (4, 0), 9, shape=short), BodyShape(height_m=1.95, girth=1.3)
    during = stage.play(4, lambda t: [frozen, walking((3.2, 1), (3.2, 0), t, shape=tall)])
    after = stage.play(1, lambda t: [frozen, walking((3.2, 0), (3.2, -0.9), t, shape=tall)])
    assert not any(track["visible"] for track in during[-1].tracks if track["id"] == 1)
    assert math.dist(place(after[-1].tracks[after[-1].tracks["id"] == 1][0]), (4, 0)) < 0.1


def test_a_track_ends_soon_after_its_person_has_left():
    stage = Stage()
    stage.play(0.5)
    frames = stage.play(3.2, lambda t: [walking((3, 0), (3, 2.8), t)])
    assert ids(frames) == {1}
    assert len(frames[-1].tracks) == 0


@pytest.mark.parametrize("colour", [True, False])
def test_colour_tells_twins_apart_who_turn_back_unseen(colour):
    """Without colour they are taken to have passed each other."""
    stage = Stage(boxes=(*WALLS, Box(3, 0, 0.1, 1.3, 2.2)), colour=colour)
    red, blue = (replace(ADULT, clothes=clothes) for clothes in ((200, 30, 30), (30, 30, 200)))
    stage.play(0.5)
    ways = [((4.2, -1.9), (4.2, -0.1), red), ((4.2, 1.9), (4.2, 0.1), blue)]
    before = stage.play(1.8, lambda t: [walking(start, end, t, shape=shape) for start, end, shape in ways])
    after = stage.play(1.8, lambda t: [walking(end, start, t, shape=shape) for start, end, shape in ways])
    first, last = (np.sort(frame.tracks, order="y_m")["id"].tolist() for frame in (before[5], after[-1]))
    assert len(first) == 2
    assert (first == last) == colour


@pytest.mark.parametrize("rise_s", [1.5, 4.0])
def test_sit_to_stand_is_timed_against_the_true_head(rise_s):
    def body(time_s):
        seated = np.interp(time_s, [0, 1.5, 4, 4 + rise_s], [0, 1, 1, 0])
        return ADULT, BodyPose(3.5, 0, 2.0, seated=seated)

    stage = Stage(boxes=(*WALLS, Box(3.5, 0, 0.45, 0.45, 0.45)), rate_hz=15)
    stage.play(0.4)
    stage.play(1.6, lambda t: [walking((2.5, 0.8), (3.5, 0), t)])
    began_s = stage.time_s
    frames = stage.play(6 + rise_s, lambda t: [body(t)])
    (rise,) = [rise for frame in frames for rise in frame.rises]
    times = np.linspace(4, 4 + rise_s, 200)
    heights = np.array([top_of_head_m(*body(time_s)) for time_s in times])
    share = (heights - heights[0]) / (heights[-1] - heights[0])
    assert ids(frames) == {rise.track_id}
    assert rise.start_ns / 1e9 - began_s == pytest.approx(times[share < 0.05][-1], abs=0.15)
    assert rise.end_ns / 1e9 - began_s == pytest.approx(times[share > 0.95][0], abs=0.15)
    assert (rise.seated_height_m, rise.standing_height_m) == pytest.approx(heights[[0, -1]], abs=0.04)


def test_two_cameras_agree_in_the_home_frame():
    poses = CameraPose(0.3, -2.5, 0.6, 2.4, 0.5, 0.1), CameraPose(6.7, 2.0, -2.7, 2.1, 0.4, -0.05)
    places = []
    for pose in poses:
        stage = Stage(pose=pose)
        stage.play(0.5)
        places.append(place(stage.play(2, lambda t: [walking((3, 0), (3.6, 0.5), t)])[-1].tracks[0]))
    assert max(math.dist(each, (3.6, 0.5)) for each in places) < 0.08


@pytest.mark.parametrize("jump_s", [-30.0, 30.0])
def test_a_clock_jump_ends_the_tracks_and_tracking_goes_on(jump_s):
    stage = Stage(time_s=100.0)
    stage.play(0.5)
    assert ids(stage.play(1, lambda t: [walking((2, 0), (5, 0), t)])) == {1}
    stage.time_s += jump_s
    assert ids(stage.play(1, lambda t: [walking((3, 0), (5, 0), t)])) == {2}


def test_a_knocked_camera_says_so_and_finds_its_floor_again():
    stage = Stage(rate_hz=5)
    stage.play(4)
    assert not stage.tracker.warning
    stage.renderer.move(WALLS, CameraPose(pitch_rad=0.65))
    stage.play(4)
    assert "turned" in stage.tracker.warning
    assert stage.tracker.floor.pitch_rad == pytest.approx(0.65, abs=0.01)


def test_blank_images_in_between_do_no_harm():
    stage = Stage()
    stage.play(0.5)
    stage.play(1.5, lambda t: [walking((2, 0), (3, 0), t)])
    for image in stage.images(1):
        assert not stage.tracker.process(replace(image, depth=0 * image.depth)).tracks["visible"].any()
    assert ids(stage.play(1, lambda t: [walking((2, 0), (3, 0), 9)])) == {1}


def test_the_same_images_give_the_same_tracks():
    runs = [Stage().play(1.5, lambda t: [walking((2, 0), (5, 1), t)])[-1].tracks.tobytes() for _ in range(2)]
    assert runs[0]
    assert runs[0] == runs[1]


def test_an_image_of_another_size_than_the_intrinsics_is_refused():
    with pytest.raises(InputError, match=r"64x48 pixels.*intrinsics are for 200x150"):
        Stage().tracker.process(DepthFrame(1, np.ones((48, 64), np.uint16), LENS))
