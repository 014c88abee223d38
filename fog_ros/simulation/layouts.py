"""Simulated homes: a floor plan with cameras, as a site's config gives them, and the boxes they see."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from fog_ros.settings.cameras import Camera
from fog_ros.settings.home import Home, Outline, Place, Point
from fog_ros.simulation.scene import Box, wall
from fog_ros.vision.camera import CameraPose

LINTEL_M = 2.05
FURNITURE_HEIGHTS_M = (0.75, 0.45, 0.9)  # in turn
FURNITURE_DEPTH_M = 0.55


@dataclass(frozen=True)
class Layout:
    home: Home
    cameras: dict[str, Camera]

    def boxes(self) -> list[Box]:
        boxes = [wall(start, end) for line in self.home.walls for start, end in pairwise(line)]
        boxes += [wall(*posts, bottom_m=LINTEL_M) for posts in self.home.doorways.values()]
        for index, outline in enumerate(self.home.furniture):
            corners = np.array(shapely.oriented_envelope(shapely.Polygon(outline)).exterior.coords) @ (1, 1j)
            centre, along, across = corners[:4].mean(), corners[1] - corners[0], corners[2] - corners[1]
            top = FURNITURE_HEIGHTS_M[index % len(FURNITURE_HEIGHTS_M)]
            boxes.append(Box(centre.real, centre.imag, abs(along), abs(across), top, 0.0, np.angle(along)))
        return boxes

    def camera_pose(self, name: str) -> CameraPose:
        camera = self.cameras[name]
        return CameraPose(camera.x_m, camera.y_m, math.radians(camera.yaw_deg))


def rectangle(left: float, bottom: float, right: float, top: float) -> Outline:
    return (left, bottom), (right, bottom), (right, top), (left, top)


def random_layout(seed: int, rooms: int = 3, cameras: int = 2) -> Layout:
    """A row of furnished rooms, `room_0` onwards, joined by `door_1` onwards. The first have cameras."""
    rng = np.random.default_rng([seed, rooms])
    edges = [0.0, *np.cumsum(rng.uniform(4.4, 5.6, rooms)).tolist()]
    depth = rng.uniform(4.0, 5.0)
    outer = rectangle(0.0, 0.0, edges[-1], depth)
    walls: list[tuple[Point, ...]] = [(*outer, outer[0])]
    doorways, places, furniture, placed = {}, {}, [], {}
    for index, (left, right) in enumerate(pairwise(edges)):
        places[f"room_{index}"] = Place(outline=rectangle(left, 0.0, right, depth))
        if index:
            middle, half_width = rng.uniform(1.4, depth - 1.4), rng.uniform(0.38, 0.5)
            posts = (left, middle - half_width), (left, middle + half_width)
            doorways[f"door_{index}"] = posts
            walls += [((left, 0.0), posts[0]), (posts[1], (left, depth))]
        for bottom in (0.05, depth - 0.05 - FURNITURE_DEPTH_M):
            length = rng.uniform(0.8, 2.0)
            start = rng.uniform(left + 0.6, right - 0.6 - length)
            furniture.append(rectangle(start, bottom, start + length, bottom + FURNITURE_DEPTH_M))
        if index < cameras:
            x, y = rng.choice([left + 0.2, right - 0.2]), rng.choice([0.2, depth - 0.2])
            yaw = math.degrees(math.atan2(depth / 2 - y, (left + right) / 2 - x)) + rng.uniform(-5, 5)
            placed[f"camera_{index}"] = Camera(x_m=x, y_m=y, yaw_deg=yaw)
    return Layout(
        Home(walls=tuple(walls), furniture=tuple(furniture), doorways=doorways, places=places), placed
    )
