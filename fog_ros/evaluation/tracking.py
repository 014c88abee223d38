"""Scores the depth tracker against the truth of simulated rooms, in the manner of CLEAR MOT."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import linear_sum_assignment

from fog_ros.core.imu import NS_PER_S, Table
from fog_ros.settings.cameras import Camera
from fog_ros.settings.tracker import TrackerSettings
from fog_ros.simulation.bodies import top_of_head_m
from fog_ros.simulation.depth import DepthRenderer
from fog_ros.simulation.depth_crowd import STEP_S, Room, wander
from fog_ros.simulation.scene import Body
from fog_ros.vision.camera import SMALL_KINECT, CameraPose, DepthFrame, Intrinsics
from fog_ros.vision.stage import PersonTracker
from fog_ros.vision.view import View

GATE_M = 1.0  # a track farther than this from everyone is false
RANGE_M = 6.0
START_S = 2.0  # those who are there from the start must move before they can be found
MATCH_ROW = np.dtype(
    [(name, "f8") for name in ("error_m", "distance_m", "height_error_m", "heading_error_rad", "confidence")]
    + [("visible", "?")]
)


@dataclass(slots=True)
class TrackingScore:
    """Counts are of people in frames. A person is due while their chest is in the view, hidden or not."""

    matches: list[tuple[float, ...]] = field(default_factory=list)  # of MATCH_ROW
    due: int = 0
    missed: int = 0
    false: int = 0
    handovers: int = 0  # a track passed from one person to another
    breaks: int = 0  # a person got a new track without having left the view
    due_s: float = 0.0

    @property
    def table(self) -> Table:
        return np.array(self.matches, dtype=MATCH_ROW)


def camera_at(pose: CameraPose) -> Camera:
    """The site's entry for a simulated camera. The tracker must find the rest of the pose itself."""
    return Camera(x_m=pose.x_m, y_m=pose.y_m, yaw_deg=math.degrees(pose.yaw_rad))


def score_room(
    score: TrackingScore,
    seed: int,
    people: int,
    duration_s: float,
    rate_hz: float,
    intrinsics: Intrinsics = SMALL_KINECT,
    colour: bool = False,
) -> None:
    """Adds one random room to the score."""
    rng = np.random.default_rng(seed)
    room = Room.random(rng)
    renderer = DepthRenderer(room.boxes, room.camera, intrinsics, seed)
    tracker = PersonTracker(TrackerSettings(), camera_at(room.camera))
    every = round(1 / (rate_hz * STEP_S))
    judge = _Judge(score, View(intrinsics, room.camera), every * STEP_S)
    scenes = itertools.islice(wander(room, people, rng), 0, round(duration_s / STEP_S), every)
    for index, bodies in enumerate(scenes):
        time_s = index * every * STEP_S
        images = renderer.render(bodies), intrinsics, renderer.render_colour(bodies) if colour else None
        tracks = tracker.process(DepthFrame(round(time_s * NS_PER_S), *images)).tracks
        if time_s >= START_S:
            judge.add(bodies, tracks)


class _Judge:
    def __init__(self, score: TrackingScore, view: View, period_s: float) -> None:
        self._score, self._view, self._period_s = score, view, period_s
        self._person_of: dict[int, int] = {}
        self._track_of: dict[int, int] = {}

    def add(self, bodies: Sequence[Body], tracks: Table) -> None:
        score, lens = self._score, self._view.intrinsics
        chests = np.array([(pose.x_m, pose.y_m, 0.7 * shape.height_m) for shape, pose in bodies])
        columns, rows, _ = self._view.pixels(chests)
        distances = np.hypot(*(chests - self._view.position)[:, :2].T)
        due = (
            (columns >= 0)
            & (columns < lens.width)
            & (rows >= 0)
            & (rows < lens.height)
            & (distances < RANGE_M)
        )
        errors = np.hypot(chests[:, :1] - tracks["x_m"], chests[:, 1:2] - tracks["y_m"])
        costs = np.minimum(errors, GATE_M)
        for row, track_id in enumerate(tracks["id"]):  # a pairing holds while it is within the gate
            person = self._person_of.get(track_id)
            if person is not None and errors[person, row] < GATE_M:
                costs[person, row] -= GATE_M / 2
        pairs = [pair for pair in zip(*linear_sum_assignment(costs), strict=True) if errors[pair] < GATE_M]

        score.due += int(due.sum())
        score.due_s += int(due.sum()) * self._period_s
        score.missed += int(due.sum()) - sum(int(due[person]) for person, _ in pairs)
        score.false += len(tracks) - len(pairs)
        for person, row in pairs:
            track, (shape, pose) = tracks[row], bodies[person]
            score.handovers += int(self._person_of.get(track["id"], person) != person)
            score.breaks += int(track["id"] not in self._person_of and person in self._track_of)
            self._person_of[track["id"]], self._track_of[person] = person, track["id"]
            turn = (track["heading_rad"] - pose.heading_rad + math.pi) % (2 * math.pi) - math.pi
            taller = track["height_m"] - top_of_head_m(shape, pose)
            score.matches.append(
                (
                    errors[person, row],
                    distances[person],
                    taller,
                    turn,
                    track["heading_confidence"],
                    track["visible"],
                )
            )
        self._track_of = {person: track for person, track in self._track_of.items() if due[person]}
