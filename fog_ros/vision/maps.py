"""The scene from above, made from the background."""

import numpy as np

from fog_ros.vision.camera import Metres
from fog_ros.vision.tracks import FREE_CELL, OCCUPIED_CELL, UNKNOWN_CELL, SceneMap
from fog_ros.vision.view import View

RESOLUTION_M = 0.05
OBSTACLE_HEIGHTS_M = (0.2, 1.8)  # above a rug and the floor's noise, below a lintel
OBSTACLE_AREA_M2 = 0.0006  # a table top shows little more at a slant
OBSTACLE_PIXELS = 2
PROBE_HEIGHTS_M = (0.1, 0.4)


def scene_map(background: Metres, view: View, range_m: float) -> SceneMap:
    """A cell is occupied if something stands in it, and free if the camera sees through it near the floor."""
    points = view.position + background[..., None] * view.rays
    seen = (background > 0) & (background * np.hypot(view.rays[..., 0], view.rays[..., 1]) < range_m)
    points, areas = points[seen], background[seen] ** 2 * view.pixel_area
    places = np.floor(np.vstack([points, view.position])[:, :2] / RESOLUTION_M).astype(np.intp)
    first = places.min(axis=0)
    width, height = places.max(axis=0) - first + 1
    x, y = np.meshgrid(np.arange(width) + first[0] + 0.5, np.arange(height) + first[1] + 0.5)

    cells = np.full((height, width), UNKNOWN_CELL, dtype=np.int8)
    for probe_m in PROBE_HEIGHTS_M:
        probes = np.stack([x * RESOLUTION_M, y * RESOLUTION_M, np.full_like(x, probe_m)], axis=-1)
        cells[view.look_at(probes, background)[1] > 0] = FREE_CELL
    stands = (points[:, 2] > OBSTACLE_HEIGHTS_M[0]) & (points[:, 2] < OBSTACLE_HEIGHTS_M[1])
    index = (places[:-1][stands] - first) @ np.array([1, width])
    solid = np.bincount(index, areas[stands], cells.size) >= OBSTACLE_AREA_M2
    solid &= np.bincount(index, minlength=cells.size) >= OBSTACLE_PIXELS
    cells[solid.reshape(cells.shape)] = OCCUPIED_CELL
    return SceneMap(float(first[0]) * RESOLUTION_M, float(first[1]) * RESOLUTION_M, RESOLUTION_M, cells)
