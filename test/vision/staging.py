"""Small scripted scenes in front of a simulated camera."""

import math
from dataclasses import dataclass

import numpy as np

from fog_ros.evaluation.tracking import camera_at
from fog_ros.settings.tracker import TrackerSettings
from fog_ros.simulation.depth import DepthRenderer
from fog_ros.simulation.scene import BodyPose, BodyShape, wall
from fog_ros.vision.camera import CameraPose, DepthFrame, Intrinsics
from fog_ros.vision.stage import PersonTracker

LENS = Intrinsics(200, 150, 180.0, 180.0, 99.5, 74.5)  # a Kinect's view, coarsely
WALLS = (wall((7, -3), (7, 3)), wall((0, 3), (7, 3)), wall((0, -3), (7, -3)))
ADULT = BodyShape()


def walking(start, end, time_s, speed=1.0, shape=ADULT):
    """A body on its way from start to end, where it stays."""
    length = math.dist(start, end)
    gone = min(max(time_s, 0) * speed, length)
    x, y = np.add(start, np.subtract(end, start) * gone / length)
    heading = math.atan2(end[1] - start[1], end[0] - start[0])
    return shape, BodyPose(x, y, heading, gone / 1.2, 1.2 * speed if 0 < gone < length else 0.0)


@dataclass
class Stage:
    boxes: tuple = WALLS
    pose: CameraPose = CameraPose()  # noqa: RUF009
    settings: TrackerSettings = TrackerSettings()  # noqa: RUF009
    rate_hz: float = 10.0
    lens: Intrinsics = LENS
    colour: bool = False
    time_s: float = 1.0

    def __post_init__(self):
        self.renderer = DepthRenderer(self.boxes, self.pose, self.lens)
        self.tracker = PersonTracker(self.settings, camera_at(self.pose))

    def images(self, duration_s, bodies=lambda time_s: []):
        for index in range(round(duration_s * self.rate_hz)):
            now = bodies(index / self.rate_hz)
            colour = self.renderer.render_colour(now) if self.colour else None
            yield DepthFrame(round(self.time_s * 1e9), self.renderer.render(now), self.lens, colour)
            self.time_s += 1 / self.rate_hz

    def play(self, duration_s, bodies=lambda time_s: []):
        """The tracker's frames. `bodies` is given the time since this call."""
        return [self.tracker.process(image) for image in self.images(duration_s, bodies)]


def ids(frames):
    return {int(track_id) for frame in frames for track_id in frame.tracks["id"]}


def place(track):
    return track["x_m"], track["y_m"]


def cell_at(scene, x_m, y_m, reach=0):
    """The highest value within `reach` cells of a place."""
    column = int((x_m - scene.origin_x_m) / scene.resolution_m)
    row = int((y_m - scene.origin_y_m) / scene.resolution_m)
    return scene.cells[
        max(row - reach, 0) : row + reach + 1, max(column - reach, 0) : column + reach + 1
    ].max()
