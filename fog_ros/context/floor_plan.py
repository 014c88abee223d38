"""What is around a point: the drawn plan, and what the cameras' maps add to it. Points are x + iy."""

import cmath
import math
from collections.abc import Sequence

import numpy as np
import shapely

from fog_ros.context.trail import Points
from fog_ros.core.imu import Floats, Mask
from fog_ros.settings.home import Home
from fog_ros.vision.tracks import OCCUPIED_CELL, SceneMap

WALL_HALF_THICKNESS_M = 0.05
PERSON_RADIUS_M = 0.25
RAY_STEP_M = 0.04
DOORWAY_REACH_M = 0.8  # within this of a doorway, the place is that doorway


class FloorPlan:
    def __init__(self, home: Home) -> None:
        solids = [
            shapely.LineString(line).buffer(WALL_HALF_THICKNESS_M, cap_style="flat") for line in home.walls
        ]
        solids += [shapely.make_valid(shapely.Polygon(outline)) for outline in home.furniture]
        self._solid = shapely.union_all(solids)
        shapely.prepare(self._solid)
        self.doorways = {name: shapely.LineString(posts) for name, posts in home.doorways.items()}
        areas = {
            name: shapely.make_valid(shapely.Polygon(place.outline)) for name, place in home.places.items()
        }
        self._places = dict(sorted(areas.items(), key=lambda item: item[1].area))
        self.destinations = {name: areas[name] for name, place in home.places.items() if place.destination}
        self._maps: dict[str, SceneMap] = {}

    def set_map(self, camera: str, scene: SceneMap) -> None:
        if scene.cells.size and scene.resolution_m > 0 and math.isfinite(scene.origin_x_m + scene.origin_y_m):
            self._maps[camera] = scene

    def place(self, position: complex) -> str:
        point = shapely.Point(position.real, position.imag)
        distance, doorway = min(
            ((line.distance(point), name) for name, line in self.doorways.items()), default=(math.inf, "")
        )
        if distance <= DOORWAY_REACH_M:
            return doorway
        return next((name for name, area in self._places.items() if area.covers(point)), "")

    def free_lengths(
        self,
        origins: Points | complex,
        directions: Points | complex,
        reach_m: float,
        people: Sequence[complex],
    ) -> Floats:
        """How far each ray runs until it meets something; infinite beyond reach. Unseen space is free."""
        lengths = np.arange(RAY_STEP_M / 2, reach_m, RAY_STEP_M)
        blocked = self._blocked(
            np.asarray(origins)[..., None] + np.asarray(directions)[..., None] * lengths, people
        )
        return np.where(blocked.any(axis=-1), lengths[blocked.argmax(axis=-1)] - RAY_STEP_M / 2, np.inf)

    def _blocked(self, points: Points, people: Sequence[complex]) -> Mask:
        blocked = shapely.contains_xy(self._solid, points.real, points.imag)
        for person in people:
            blocked |= np.abs(points - person) < PERSON_RADIUS_M
        for scene in self._maps.values():
            cell = (points - complex(scene.origin_x_m, scene.origin_y_m)) / scene.resolution_m
            height, width = scene.cells.shape
            inside = (cell.real >= 0) & (cell.real < width) & (cell.imag >= 0) & (cell.imag < height)
            rows, columns = cell.imag[inside].astype(np.intp), cell.real[inside].astype(np.intp)
            blocked[inside] |= scene.cells[rows, columns] == OCCUPIED_CELL
        return np.asarray(blocked)


def approach(shape: shapely.Geometry, position: complex, heading_rad: float) -> tuple[float, float]:
    """The distance to a shape, and the cosine of the angle between the heading and the way there."""
    nearest = complex(*shapely.shortest_line(shape, shapely.Point(position.real, position.imag)).coords[0])
    way = nearest - position
    return abs(way), math.cos(cmath.phase(way) - heading_rad) if way and math.isfinite(heading_rad) else 1.0
