"""The heading's error, which only ever grows, and what it adds to the position's."""

import numpy as np

from fog_ros.core.imu import Floats
from fog_ros.core.kernels import part
from fog_ros.navigation.kalman import Record
from fog_ros.navigation.rotation import Vector

POSE_STATES = 9  # position, velocity and attitude

# The heading error's variance, its covariance with x and y, and what it adds to theirs (xx, xy, yy).
HEADING = np.dtype([("variance", "f8"), ("lever", "f8", (2,)), ("spread", "f8", (3,))])


@part
def spread_heading(heading: Record, shift: Vector, noise: float) -> None:
    """A heading error moves the foot across its way."""
    x, y = -shift[1], shift[0]
    lever, variance = heading.lever, heading.variance
    heading.spread[0] += x * (2.0 * lever[0] + x * variance)
    heading.spread[1] += x * lever[1] + y * (lever[0] + x * variance)
    heading.spread[2] += y * (2.0 * lever[1] + y * variance)
    lever[0] += x * variance
    lever[1] += y * variance
    heading.variance += noise


@part
def pose_covariance(kalman: Record, heading: Record, pose: Floats) -> None:
    """The filter's covariance of position, velocity and tilt, with the heading as the ninth state."""
    last = POSE_STATES - 1
    for i in range(last):
        pose[i, last] = pose[last, i] = heading.lever[i] if i < 2 else 0.0
        for j in range(last):
            added = heading.spread[i + j] if i < 2 and j < 2 else 0.0
            pose[i, j] = 0.5 * (kalman.covariance[i, j] + kalman.covariance[j, i]) + added
    pose[last, last] = heading.variance
