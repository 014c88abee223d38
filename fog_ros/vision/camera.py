"""A depth camera's geometry. The optical frame has x right, y down and z along the view (REP-103)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fog_ros.core.errors import InputError
from fog_ros.core.imu import Floats

Depth = NDArray[np.uint16]  # [row, column] millimetres along the optical axis; 0 = no reading
Metres = NDArray[np.float32]  # the same in metres
Colour = NDArray[np.uint8]  # [row, column, 3], registered to the depth image

OPTICAL_TO_BODY = np.array([[0.0, 0.0, 1.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0]])


@dataclass(frozen=True, slots=True)
class Intrinsics:
    """A pinhole camera, in pixels."""

    width: int
    height: int
    fx: float
    fy: float
    cx: float
    cy: float
    distortion: tuple[float, ...] = ()  # k1, k2, p1, p2, k3, k4, k5, k6, or the first of them

    def __post_init__(self) -> None:
        numbers = (self.fx, self.fy, self.cx, self.cy, *self.distortion)
        if not (all(map(math.isfinite, numbers)) and min(self.width, self.height, self.fx, self.fy) > 0):
            raise InputError(
                f"the camera's intrinsics are missing or impossible ({self.width}x{self.height} pixels, "
                f"fx {self.fx:g}, fy {self.fy:g}): calibrate the camera, or give its driver the calibration"
            )

    def rays(self) -> Floats:
        """[row, column, 3]: the point that each pixel sees at a depth of 1, were the lens perfect."""
        x, y = np.meshgrid(
            (np.arange(self.width) - self.cx) / self.fx, (np.arange(self.height) - self.cy) / self.fy
        )
        return np.stack([x, y, np.ones_like(x)], axis=-1)

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        """The columns and rows at which points [..., 3] of the optical frame appear, through the lens."""
        x, y = points[..., 0] / points[..., 2], points[..., 1] / points[..., 2]
        if any(self.distortion):
            k1, k2, p1, p2, k3, k4, k5, k6 = (*self.distortion, *[0.0] * 8)[:8]
            r2 = x * x + y * y
            radial = (1 + r2 * (k1 + r2 * (k2 + r2 * k3))) / (1 + r2 * (k4 + r2 * (k5 + r2 * k6)))
            x, y = (
                x * radial + 2 * p1 * x * y + p2 * (r2 + 2 * x * x),
                y * radial + p1 * (r2 + 2 * y * y) + 2 * p2 * x * y,
            )
        return self.fx * x + self.cx, self.fy * y + self.cy


KINECT = Intrinsics(640, 480, 575.0, 575.0, 319.5, 239.5)
SMALL_KINECT = Intrinsics(320, 240, 287.5, 287.5, 159.5, 119.5)  # the same view for a quarter of the work


@dataclass(frozen=True, slots=True)
class CameraPose:
    """Where a camera hangs in the home frame. The defaults are the mounting of Takač et al. (2013)."""

    x_m: float = 0.0
    y_m: float = 0.0
    yaw_rad: float = 0.0  # of the view, anticlockwise from the x axis
    height_m: float = 2.25
    pitch_rad: float = math.radians(25)  # downwards
    roll_rad: float = 0.0  # clockwise, seen from behind

    @property
    def position(self) -> Floats:
        return np.array([self.x_m, self.y_m, self.height_m])

    @property
    def rotation(self) -> Floats:
        """Turns a vector of the optical frame into the home frame."""
        angles = np.array([self.yaw_rad, self.pitch_rad, self.roll_rad])
        (cos_yaw, cos_pitch, cos_roll), (sin_yaw, sin_pitch, sin_roll) = np.cos(angles), np.sin(angles)
        yaw = np.array([[cos_yaw, -sin_yaw, 0], [sin_yaw, cos_yaw, 0], [0, 0, 1]])
        pitch = np.array([[cos_pitch, 0, sin_pitch], [0, 1, 0], [-sin_pitch, 0, cos_pitch]])
        roll = np.array([[1, 0, 0], [0, cos_roll, -sin_roll], [0, sin_roll, cos_roll]])
        return yaw @ pitch @ roll @ OPTICAL_TO_BODY


@dataclass(frozen=True, slots=True)
class DepthFrame:
    stamp_ns: int
    depth: Depth
    intrinsics: Intrinsics
    colour: Colour | None = None
