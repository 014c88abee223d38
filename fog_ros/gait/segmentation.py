"""Which moves of the foot are strides."""

import math

from fog_ros.core.imu import Table
from fog_ros.navigation.compiling import part
from fog_ros.navigation.moves import DEPARTURE_M
from fog_ros.navigation.rotation import compose, inverse, quaternion

PIVOT_RAD = math.radians(30)
PIVOT_RADIUS_M = 0.2  # no sensor is further from the heel or the ball of the foot
LIFTED_M = 0.007


@part
def is_stride(path: Table, length_m: float, min_length_m: float) -> bool:
    """A foot that turns about a point of its own makes a stride if it is lifted, and otherwise only pivots.

    Any other move must cover the least length. That leaves out trembling, tapping and rocking.
    """
    _, _, z, w = compose(quaternion(path[-1].orientation), inverse(quaternion(path[0].orientation)))
    half_turn = math.atan2(abs(z), abs(w))
    if 2.0 * half_turn < PIVOT_RAD or length_m > 2.0 * PIVOT_RADIUS_M * math.sin(half_turn):
        return length_m >= min_length_m
    floor = highest = path[0].position_m[2]
    for point in path:
        highest = max(highest, point.position_m[2])
    return highest - floor > LIFTED_M and length_m > DEPARTURE_M
