"""Depth images of boxes and bodies, by ray casting, with the faults of a structured-light camera.

The noise follows Khoshelham and Oude Elberink (2012): it is even in disparity, so it grows with the square of
the depth (4 cm at 5 m), and disparity comes in eighths of a pixel (7 cm steps at 5 m). Edges are ragged,
the projector casts shadows, and readings drop out in patches, most of all far away.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fog_ros.core.imu import Floats
from fog_ros.core.kernels import kernel
from fog_ros.simulation.bodies import limbs
from fog_ros.simulation.scene import Body, Box
from fog_ros.vision.camera import KINECT, CameraPose, Colour, Depth, Intrinsics, Metres

BASELINE_M = 0.075
DISPARITY_STEPS = 8 * 575 * BASELINE_M  # at a depth of 1 m
NEAREST_M, FARTHEST_M = 0.5, 9.0
EDGE_JITTER_RAD = 0.002
NOISE_TILE = 256  # a power of two
ROOM_COLOUR = (170, 165, 155)


class DepthRenderer:
    """One fixed camera. The boxes are drawn once, the bodies and the noise for every image."""

    def __init__(
        self, boxes: Sequence[Box], pose: CameraPose, intrinsics: Intrinsics = KINECT, seed: int = 0
    ) -> None:
        self._intrinsics = intrinsics
        self._rng = np.random.default_rng(seed)
        self._noise = _smooth_noise(self._rng)
        self._rays = intrinsics.rays()
        self.move(boxes, pose)

    def move(self, boxes: Sequence[Box], pose: CameraPose) -> None:
        """Rearrange the furniture, or hang the camera elsewhere."""
        self._pose = pose
        table = [(b.x_m, b.y_m, b.length_m, b.width_m, b.bottom_m, b.top_m, b.yaw_rad) for b in boxes]
        self._room = _cast_room(
            self._rays @ pose.rotation.T, pose.position, np.array(table, dtype=float).reshape(-1, 7)
        )

    def exact(self, bodies: Sequence[Body]) -> tuple[Metres, NDArray[np.int8]]:
        """The true depth in metres, and for each pixel the index of the body that it sees, or -1."""
        depth, owner = self._room.copy(), np.full(self._room.shape, -1, dtype=np.int8)
        lens, rotation = self._intrinsics, self._pose.rotation
        pinhole = np.array([lens.fx, lens.fy, lens.cx, lens.cy], dtype=float)
        for index, (shape, pose) in enumerate(bodies):
            table = limbs(shape, pose)
            ends = (table[:, :6].reshape(-1, 2, 3) - self._pose.position) @ rotation
            left = np.array([-math.sin(pose.heading_rad), math.cos(pose.heading_rad), 0.0]) @ rotation
            _cast_limbs(ends, table[:, 6:].copy(), left, pinhole, index, depth, owner)
        return depth, owner

    def render(self, bodies: Sequence[Body]) -> Depth:
        """What the camera reports."""
        return self.sense(self.exact(bodies)[0])

    def sense(self, exact: Metres) -> Depth:
        shifts = self._rng.integers(0, NOISE_TILE, (4, 2))
        return _sense(exact, self._noise, shifts, float(self._intrinsics.fx))

    def render_colour(self, bodies: Sequence[Body]) -> Colour:
        """Flat colours: each body in that of its clothes."""
        palette = np.array([*(shape.clothes for shape, _ in bodies), ROOM_COLOUR], dtype=np.uint8)
        return palette[self.exact(bodies)[1]]


def _smooth_noise(rng: np.random.Generator) -> NDArray[np.float32]:
    """A tile of unit variance whose neighbouring pixels are alike, as block matching leaves them."""
    tile = rng.standard_normal((NOISE_TILE, NOISE_TILE))
    for axis in (0, 1, 0, 1):
        tile = tile + np.roll(tile, 1, axis) + np.roll(tile, -1, axis)
    return (tile / tile.std()).astype(np.float32)


@kernel
def _cast_room(rays: Floats, origin: Floats, boxes: Floats) -> Metres:
    rows, columns = rays.shape[:2]
    depth = np.empty((rows, columns), np.float32)
    for row in range(rows):
        for column in range(columns):
            down = -rays[row, column, 2]
            depth[row, column] = min(origin[2] / down, 100.0) if down > 0 else 100.0
    for index in range(len(boxes)):
        box = boxes[index]
        cos, sin = math.cos(box[6]), math.sin(box[6])
        x = cos * (origin[0] - box[0]) + sin * (origin[1] - box[1])
        y = cos * (origin[1] - box[1]) - sin * (origin[0] - box[0])
        for row in range(rows):
            for column in range(columns):
                per_x = 1 / (cos * rays[row, column, 0] + sin * rays[row, column, 1] + 1e-12)
                per_y = 1 / (cos * rays[row, column, 1] - sin * rays[row, column, 0] + 1e-12)
                per_z = 1 / (rays[row, column, 2] + 1e-12)
                x0, x1 = (-box[2] / 2 - x) * per_x, (box[2] / 2 - x) * per_x
                y0, y1 = (-box[3] / 2 - y) * per_y, (box[3] / 2 - y) * per_y
                z0, z1 = (box[4] - origin[2]) * per_z, (box[5] - origin[2]) * per_z
                enters = max(min(x0, x1), min(y0, y1), min(z0, z1))
                if 0 < enters < min(max(x0, x1), max(y0, y1), max(z0, z1), depth[row, column]):
                    depth[row, column] = enters
    return depth


@kernel
def _cast_limbs(
    ends: Floats,
    radii: Floats,
    left: Floats,
    pinhole: Floats,
    body: int,
    depth: Metres,
    owner: NDArray[np.int8],
) -> None:
    """Space is squeezed along `left` until a limb's section is round; then it is a plain capsule."""
    fx, fy, cx, cy = pinhole[0], pinhole[1], pinhole[2], pinhole[3]
    lx, ly, lz = left[0], left[1], left[2]
    for limb in range(len(ends)):
        a, b = ends[limb, 0], ends[limb, 1]
        radius, reach = radii[limb, 1], max(radii[limb, 0], radii[limb, 1])
        nearest = min(a[2], b[2]) - reach
        if nearest < 0.15:
            continue
        margin = 1.35 * reach / nearest
        first_column = max(0, int(cx + fx * (min(a[0] / a[2], b[0] / b[2]) - margin)))
        end_column = min(depth.shape[1], int(cx + fx * (max(a[0] / a[2], b[0] / b[2]) + margin)) + 2)
        first_row = max(0, int(cy + fy * (min(a[1] / a[2], b[1] / b[2]) - margin)))
        end_row = min(depth.shape[0], int(cy + fy * (max(a[1] / a[2], b[1] / b[2]) + margin)) + 2)

        squeeze = radius / radii[limb, 0] - 1
        shift = squeeze * (a[0] * lx + a[1] * ly + a[2] * lz)
        ax, ay, az = a[0] + shift * lx, a[1] + shift * ly, a[2] + shift * lz
        shift = squeeze * (b[0] * lx + b[1] * ly + b[2] * lz)
        ux, uy, uz = b[0] + shift * lx - ax, b[1] + shift * ly - ay, b[2] + shift * lz - az
        length = math.sqrt(ux * ux + uy * uy + uz * uz)
        ux, uy, uz = ux / (length + 1e-12), uy / (length + 1e-12), uz / (length + 1e-12)
        start_along, start_squared = ax * ux + ay * uy + az * uz, ax * ax + ay * ay + az * az
        for row in range(first_row, end_row):
            for column in range(first_column, end_column):
                x, y = (column - cx) / fx, (row - cy) / fy
                shift = squeeze * (x * lx + y * ly + lz)
                x, y, z = x + shift * lx, y + shift * ly, 1 + shift * lz
                ray_squared, ray_along = x * x + y * y + z * z, x * ux + y * uy + z * uz
                ray_start = x * ax + y * ay + z * az
                square, half = ray_squared - ray_along**2, ray_start - ray_along * start_along
                gap = half * half - square * (start_squared - start_along**2 - radius**2)
                if gap < 0:
                    continue
                hit = (half - math.sqrt(gap)) / square
                along = hit * ray_along - start_along
                if not 0 < along < length:  # past the cylinder: the ball at that end
                    along = length if along > 0 else 0.0
                    half = ray_start + along * ray_along
                    ball_squared = start_squared + along * (2 * start_along + along)
                    gap = half * half - ray_squared * (ball_squared - radius**2)
                    if gap < 0:
                        continue
                    hit = (half - math.sqrt(gap)) / ray_squared
                if hit < depth[row, column]:
                    depth[row, column], owner[row, column] = hit, body


@kernel
def _sense(exact: Metres, noise: NDArray[np.float32], shifts: NDArray[np.int64], focal: float) -> Depth:
    rows, columns = exact.shape
    sensed = np.zeros((rows, columns), np.uint16)
    wrap, jitter = NOISE_TILE - 1, EDGE_JITTER_RAD * focal
    for row in range(rows):
        sideways, upwards = noise[(row + shifts[0, 0]) & wrap], noise[(row + shifts[1, 0]) & wrap]
        axial, dropout = noise[(row + shifts[2, 0]) & wrap], noise[(row + shifts[3, 0]) & wrap]
        lit_up_to = math.inf  # the projector's leftmost column that is used so far
        for column in range(columns - 1, -1, -1):
            from_column = int(column + 0.5 + jitter * sideways[(column + shifts[0, 1]) & wrap])
            from_row = int(row + 0.5 + jitter * upwards[(column + shifts[1, 1]) & wrap])
            depth = exact[min(max(from_row, 0), rows - 1), min(max(from_column, 0), columns - 1)]
            inverse = 1 / depth
            projector_column = column - focal * BASELINE_M * inverse
            shadowed = projector_column > lit_up_to + 1
            lit_up_to = min(lit_up_to, projector_column)
            lost = dropout[(column + shifts[3, 1]) & wrap] > 3.0 - 0.03 * depth * depth
            if NEAREST_M < depth < FARTHEST_M and not (shadowed or lost):
                steps = int(DISPARITY_STEPS * inverse + 0.5 + 0.45 * axial[(column + shifts[2, 1]) & wrap])
                sensed[row, column] = int(1000 * DISPARITY_STEPS / steps + 0.5)
    return sensed
