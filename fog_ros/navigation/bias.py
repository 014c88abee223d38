"""Learning the gyroscope's bias.

Gravity reveals the level part of the bias at every stance. The part about the vertical shows only at rest,
and even then a standing foot creeps by about as much as a calibrated gyroscope drifts. So the filter takes
that part to be small, and changes its mind when it sees a bias that no creeping explains.
"""

import numpy as np

from fog_ros.core.kernels import part
from fog_ros.navigation.kalman import BIAS, Record, observe
from fog_ros.navigation.rotation import Vector, dot, plus, scaled, store, vector

LEVEL_BIAS_RAD_S = 0.05  # standard deviations before anything is known
VERTICAL_BIAS_RAD_S = 5e-4
UNCALIBRATED_RAD_S = 0.05
BIAS_WALK_RAD_S = 3e-4  # in one second
BLOCK_S = 0.25  # three in a row outlast the flat foot of a walk, during which the foot still rolls
MAX_CHANGE_RAD_S = 0.02
CREEP_RAD_S = 1e-3
POOL_FADING = 0.95  # a block
SURPRISE_SIGMAS = 2.5

REST = np.dtype(
    [
        ("count", "i8"),  # samples in the block
        ("blocks", "i8"),  # in this rest
        ("total", "f8", (3,)),
        ("means", "f8", (2, 3)),  # of the last two blocks
        ("pooled", "f8", (3,)),  # weighted mean of this rest's steady blocks
        ("weight", "f8"),
        ("rate", "f8", (3,)),  # this step's measurement of the bias
        ("variance", "f8"),  # of that; 0 where there is none
        ("uncalibrated", "i8"),
    ]
)


@part
def expect_bias(kalman: Record, up: Vector) -> None:
    """Set the prior, given which way is up in the sensor's axes."""
    p = kalman.covariance
    for i in range(3):
        for j in range(3):
            p[BIAS + i, BIAS + j] = (VERTICAL_BIAS_RAD_S**2 - LEVEL_BIAS_RAD_S**2) * up[i] * up[j]
        p[BIAS + i, BIAS + i] += LEVEL_BIAS_RAD_S**2


@part
def watch_rest(rest: Record, kalman: Record, gyro: Vector, planted: bool) -> float:
    """Average the rate over blocks of planted samples. Returns the bias's process noise for this step.

    A block counts for as much as the blocks on both sides agree with it, because people shift their
    weight, and so turn the foot a little, just before they set off.
    """
    noise, rest.variance = BIAS_WALK_RAD_S**2 * kalman.step_s, 0.0
    if not planted:
        rest.count, rest.blocks, rest.weight = 0, 0, 0.0
        return noise
    p, bias = kalman.covariance, vector(kalman.bias)
    doubt = p[BIAS, BIAS] + p[BIAS + 1, BIAS + 1] + p[BIAS + 2, BIAS + 2]
    if not rest.uncalibrated and dot(bias, bias) > UNCALIBRATED_RAD_S**2 + SURPRISE_SIGMAS**2 * doubt:
        rest.uncalibrated = 1
        noise += 0.25 * dot(bias, bias)
    store(rest.total, plus(vector(rest.total), gyro, 1.0) if rest.count else gyro)
    rest.count += 1
    if rest.count * kalman.step_s < BLOCK_S:
        return noise

    mean, later = vector(rest.means[1]), scaled(vector(rest.total), 1.0 / rest.count)
    before, after = plus(mean, vector(rest.means[0]), -1.0), plus(later, mean, -1.0)
    store(rest.means[0], mean)
    store(rest.means[1], later)
    rest.count, rest.blocks = 0, rest.blocks + 1
    change = dot(before, before) + dot(after, after)
    if rest.blocks >= 3 and change < MAX_CHANGE_RAD_S**2:
        noise += _measure(rest, mean, change + CREEP_RAD_S**2, bias, doubt)
    return noise


@part
def _measure(rest: Record, mean: Vector, variance: float, bias: Vector, doubt: float) -> float:
    """Take a block or, if it belies the estimate, the whole rest. Returns the noise that admits it."""
    rest.weight = rest.weight * POOL_FADING + 1.0 / variance
    pooled = vector(rest.pooled)
    pooled = plus(pooled, plus(mean, pooled, -1.0), 1.0 / (variance * rest.weight))
    store(rest.pooled, pooled)
    miss, pooled_variance = plus(pooled, bias, -1.0), 1.0 / rest.weight + CREEP_RAD_S**2
    if dot(miss, miss) > SURPRISE_SIGMAS**2 * (pooled_variance + doubt):
        store(rest.rate, pooled)
        rest.variance, rest.uncalibrated = pooled_variance, 1
        return 10.0 * dot(miss, miss)
    store(rest.rate, mean)
    rest.variance = variance
    return 0.0


@part
def observe_rest(rest: Record, kalman: Record, step: Record) -> None:
    if rest.variance > 0.0:
        for axis in range(3):
            observe(kalman, step, BIAS + axis, rest.rate[axis] - kalman.bias[axis], rest.variance)
