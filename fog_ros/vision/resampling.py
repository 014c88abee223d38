"""Brings any camera's images to one working resolution, free of lens distortion."""

import numpy as np

from fog_ros.vision.camera import Colour, Depth, Intrinsics, Metres

WORKING_FOCAL_PX = 290.0  # a pixel is then 2 cm wide at 6 m, half a cell of the plan view


class Resampler:
    """Takes the nearest pixel: a mean across an edge would be a point in mid-air."""

    def __init__(self, source: Intrinsics) -> None:
        step = max(1.0, source.fx / WORKING_FOCAL_PX)
        self.source = source
        self.step = step
        self.working = Intrinsics(
            max(1, int(source.width / step)),
            max(1, int(source.height / step)),
            source.fx / step,
            source.fy / step,
            source.cx / step,
            source.cy / step,
        )
        columns, rows = (np.rint(values) for values in source.project(self.working.rays()))
        inside = (columns >= 0) & (columns < source.width) & (rows >= 0) & (rows < source.height)
        self._pixels = np.where(inside, rows * source.width + columns, 0).astype(np.intp)
        self._to_metres = np.where(inside, 0.001, 0).astype(np.float32)

    def depth(self, image: Depth) -> Metres:
        return image.take(self._pixels) * self._to_metres

    def colour(self, image: Colour) -> Colour:
        return image.reshape(-1, 3).take(self._pixels, axis=0)
