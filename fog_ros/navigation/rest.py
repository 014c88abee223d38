"""A foot at rest measures the gyroscope's bias, the part about the vertical included."""

import numpy as np

from fog_ros.navigation.compiling import part
from fog_ros.navigation.kalman import BIAS, Record, observe
from fog_ros.navigation.rotation import Vector, dot, plus, scaled, store, vector

REST_S = 0.5  # longer than the flat foot of a walk, during which the foot still rolls
REST_SPREAD_RAD_S = 0.03
MEAN_FLOOR_RAD_S = 3e-4  # no foot is stiller
SPREAD_SHARE = 0.3  # a foot that wobbles also creeps

REST = np.dtype([("count", "i8"), ("total", "f8", (3,)), ("squares", "f8")])


@part
def observe_rest(rest: Record, kalman: Record, step: Record, gyro: Vector) -> None:
    """Average the rate over blocks of planted samples, and weigh each block by how steady it was."""
    if rest.count == 0:
        store(rest.total, (0.0, 0.0, 0.0))
        rest.squares = 0.0
    rest.count += 1
    store(rest.total, plus(vector(rest.total), gyro, 1.0))
    rest.squares += dot(gyro, gyro)
    if rest.count * kalman.step_s < REST_S:
        return
    mean = scaled(vector(rest.total), 1.0 / rest.count)
    spread = max(rest.squares / rest.count - dot(mean, mean), 0.0)
    rest.count = 0
    if spread < REST_SPREAD_RAD_S**2:
        for axis in range(3):
            variance = SPREAD_SHARE**2 * spread + MEAN_FLOOR_RAD_S**2
            observe(kalman, step, BIAS + axis, mean[axis] - kalman.bias[axis], variance)
