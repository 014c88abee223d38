"""A placed camera at the working resolution: from pixels to the home frame, and back."""

import numpy as np
from numpy.typing import NDArray

from fog_ros.core.imu import Floats, Mask
from fog_ros.vision.camera import CameraPose, Intrinsics, Metres


class View:
    def __init__(self, intrinsics: Intrinsics, pose: CameraPose) -> None:
        self.intrinsics = intrinsics
        self.pose = pose
        self.position = pose.position
        self._rotation = pose.rotation
        # A pixel's point in the home frame is position + depth * ray.
        self.rays: NDArray[np.float32] = (intrinsics.rays() @ self._rotation.T).astype(np.float32)
        self.pixel_area = 1 / (intrinsics.fx * intrinsics.fy)  # m² at a depth of 1 m

    def pixels(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """Column, row and depth of points [..., 3] of the home frame; far outside for those behind."""
        optical = (points - self.position) @ self._rotation
        optical[..., 2] = np.maximum(optical[..., 2], 1e-6)
        return (*self.intrinsics.project(optical), optical[..., 2])

    def look_at(self, points: Floats, depth: Metres) -> tuple[Mask, Floats]:
        """Whether each point is in view, and how far beyond it the image's reading lies (NaN without one)."""
        columns, rows, distance = self.pixels(points)
        inside = (columns >= 0) & (columns <= depth.shape[1] - 1) & (rows >= 0) & (rows <= depth.shape[0] - 1)
        reading = depth[(rows * inside + 0.5).astype(np.intp), (columns * inside + 0.5).astype(np.intp)]
        return inside, np.where(inside & (reading > 0), reading - distance, np.nan)
