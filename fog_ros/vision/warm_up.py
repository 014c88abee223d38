"""Loads the tracker's kernels before the first real image comes."""

import numpy as np

from fog_ros.settings.cameras import Camera
from fog_ros.settings.tracker import TrackerSettings
from fog_ros.vision.camera import SMALL_KINECT, CameraPose, DepthFrame
from fog_ros.vision.stage import PersonTracker
from fog_ros.vision.view import View


def warm_up() -> None:
    """Tracks a post that appears on a bare floor."""
    view = View(SMALL_KINECT, CameraPose())
    down = np.maximum(-view.rays[..., 2], 0.1)
    room = (1000 * view.pose.height_m / down).astype(np.uint16)
    post = room.copy()
    post[50:170, 145:175] = 2500
    tracker = PersonTracker(TrackerSettings(), Camera())
    for index, depth in enumerate((room, post, post, post)):
        tracker.process(DepthFrame(index * 200_000_000, depth, SMALL_KINECT))
