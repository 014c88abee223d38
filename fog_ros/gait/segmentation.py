"""Which moves of the foot are strides."""

import math

from fog_ros.core.imu import Table
from fog_ros.core.kernels import part
from fog_ros.navigation.moves import DEPARTURE_M
from fog_ros.navigation.rotation import compose, inverse, quaternion

PIVOT_RAD = math.radians(30)
PIVOT_RADIUS_M = 0.2  # no sensor is further from the heel or the ball of the foot
MIN_SPEED_M_S = 0.15  # slower progress is the drift of a foot that trembles and is never still
LIFTED_M = 0.007


@part
def is_stride(path: Table, length_m: float, aloft_s: float, min_length_m: float) -> bool:
    """A foot that turns about a point of its own makes a stride if it is lifted, and otherwise only pivots.

    Any other move must cover the least length, briskly, and not by tipping the foot. That leaves out
    trembling, tapping and rocking.
    """
    x, y, z, w = compose(quaternion(path[-1].orientation), inverse(quaternion(path[0].orientation)))
    half_turn = math.atan2(abs(z), abs(w))
    if 2.0 * half_turn < PIVOT_RAD or length_m > 2.0 * PIVOT_RADIUS_M * math.sin(half_turn):
        tipped_m = 2.0 * PIVOT_RADIUS_M * math.sqrt(x * x + y * y)
        return length_m >= max(min_length_m, tipped_m, MIN_SPEED_M_S * aloft_s)
    floor = highest = path[0].position_m[2]
    for point in path:
        highest = max(highest, point.position_m[2])
    return highest - floor > LIFTED_M and length_m > DEPARTURE_M
