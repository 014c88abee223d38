"""The error-state Kalman filter and its smoother: Prateek's (4.18) to (4.29), Tunca's (1) to (4).

The error is truth less estimate: position (0-2), velocity (3-5), tilt about the world's x and y (6, 7),
gyroscope bias (8-10) and the accelerometer's error in reading gravity (11). No zero-velocity update can
see the heading, so its error is kept out of the filter (see heading.py).
"""

from typing import Any

import numpy as np

from fog_ros.core.foot import PATH
from fog_ros.core.imu import Table
from fog_ros.core.kernels import part
from fog_ros.navigation.rotation import compose, plus, quaternion, store, turn, vector

Record = Any  # one row of a structured array

STATES = 12
HEIGHT, VELOCITY, TILT, BIAS, GRAVITY_ERROR = 2, 3, 6, 8, 11
MAX_MEASUREMENTS = 7  # height, velocity and bias

KALMAN = np.dtype(
    [
        ("covariance", "f8", (STATES, STATES)),
        ("bias", "f8", (3,)),
        ("gravity_error", "f8"),
        ("step_s", "f8"),
        ("error", "f8", (STATES,)),  # the smoother's, with its adjoint
        ("adjoint", "f8", (STATES,)),
    ]
)

# One sample of the filter: its estimate, and all that the smoother needs to undo the step that led to it.
STEP = np.dtype(
    [
        *((name, PATH[name]) for name in PATH.names or ()),
        ("impulse", "f8", (3,)),  # specific force in the world's axes, times the step
        ("level_axes", "f8", (2, 3)),  # the world's x and y in the sensor's axes, times the step
        ("noise", "f8", (STATES,)),  # the diagonal of G Q Gᵀ
        ("measurements", "i8"),
        ("correction", "f8", (STATES,)),
        ("measured", "i8", (MAX_MEASUREMENTS,)),
        ("weighted_innovation", "f8", (MAX_MEASUREMENTS,)),
        ("gain", "f8", (MAX_MEASUREMENTS, STATES)),
    ]
)


@part
def predict(kalman: Record, step: Record) -> None:
    """P ← F P Fᵀ + G Q Gᵀ, (4.22), touching only what the sparse F changes."""
    p, step_s = kalman.covariance, kalman.step_s
    x, y, z = vector(step.impulse)
    a, b, c = vector(step.level_axes[0])
    d, e, f = vector(step.level_axes[1])
    for j in range(STATES):
        for axis in range(3):
            p[axis, j] += step_s * p[VELOCITY + axis, j]
        p[3, j] += z * p[7, j]
        p[4, j] -= z * p[6, j]
        p[5, j] += y * p[6, j] - x * p[7, j] - step_s * p[11, j]
        p[6, j] -= a * p[8, j] + b * p[9, j] + c * p[10, j]
        p[7, j] -= d * p[8, j] + e * p[9, j] + f * p[10, j]
    for i in range(STATES):
        for axis in range(3):
            p[i, axis] += step_s * p[i, VELOCITY + axis]
        p[i, 3] += z * p[i, 7]
        p[i, 4] -= z * p[i, 6]
        p[i, 5] += y * p[i, 6] - x * p[i, 7] - step_s * p[i, 11]
        p[i, 6] -= a * p[i, 8] + b * p[i, 9] + c * p[i, 10]
        p[i, 7] -= d * p[i, 8] + e * p[i, 9] + f * p[i, 10]
        p[i, i] += step.noise[i]
    step.measurements = 0


@part
def observe(kalman: Record, step: Record, state: int, residual: float, variance: float) -> None:
    """(4.25) to (4.27) for one measured state. Taking them one at a time needs no matrix inverse."""
    p, index = kalman.covariance, step.measurements
    if index == 0:
        for i in range(STATES):
            step.correction[i] = 0.0
    precision = 1.0 / (p[state, state] + variance)
    innovation = residual - step.correction[state]
    step.measured[index], step.weighted_innovation[index] = state, innovation * precision
    step.measurements += 1
    r = p[state]
    row = r[0], r[1], r[2], r[3], r[4], r[5], r[6], r[7], r[8], r[9], r[10], r[11]
    for i in range(STATES):
        gain = p[i, state] * precision
        for j in range(STATES):
            p[i, j] -= gain * row[j]
        step.gain[index, i] = gain
        step.correction[i] += gain * innovation


@part
def correct(kalman: Record, step: Record) -> None:
    """Move the estimated error into the estimate, (4.28) and (4.29)."""
    _add_error(step, step.correction, step)
    store(kalman.bias, plus(vector(kalman.bias), vector(step.correction[BIAS:]), 1.0))
    kalman.gravity_error += step.correction[GRAVITY_ERROR]


@part
def _add_error(step: Record, error: Table, point: Record) -> None:
    store(point.position_m, plus(vector(step.position_m), vector(error), 1.0))
    store(point.velocity_m_s, plus(vector(step.velocity_m_s), vector(error[VELOCITY:]), 1.0))
    store(point.gyro_rad_s, plus(vector(step.gyro_rad_s), vector(error[BIAS:]), -1.0))
    store(point.orientation, compose(turn((error[6], error[7], 0.0)), quaternion(step.orientation)))


@part
def smooth(kalman: Record, history: Table, newest: int, first: int, last: int, path: Table) -> None:
    """Write samples `first` to `last` of the ring `history` to `path`, given all up to `newest`.

    This is the Rauch-Tung-Striebel estimate, in Bryson and Frazier's form: an adjoint vector runs
    backwards in place of a stored and inverted covariance for each sample.
    """
    error, adjoint, step_s = kalman.error, kalman.adjoint, kalman.step_s
    for i in range(STATES):
        error[i] = adjoint[i] = 0.0
    slot = newest % len(history)
    for sample in range(newest, first - 1, -1):
        step = history[slot]
        slot = slot - 1 if slot else len(history) - 1
        if sample <= last:
            point = path[sample - first]
            point.stamp_ns, point.sample_flags = step.stamp_ns, step.sample_flags
            _add_error(step, error, point)

        for index in range(step.measurements - 1, -1, -1):
            surprise = step.weighted_innovation[index]
            for i in range(STATES):
                surprise -= step.gain[index, i] * adjoint[i]
            adjoint[step.measured[index]] += surprise
        if step.measurements:
            for i in range(STATES):
                error[i] += step.correction[i]
        for i in range(STATES):
            error[i] -= step.noise[i] * adjoint[i]

        x, y, z = vector(step.impulse)
        for axis in range(3):  # error ← F⁻¹ error and adjoint ← Fᵀ adjoint, from the last states up
            for level in range(2):
                error[TILT + level] += step.level_axes[level, axis] * error[BIAS + axis]
                adjoint[BIAS + axis] -= step.level_axes[level, axis] * adjoint[TILT + level]
        error[3] -= z * error[7]
        error[4] += z * error[6]
        error[5] -= y * error[6] - x * error[7] - step_s * error[11]
        adjoint[6] += y * adjoint[5] - z * adjoint[4]
        adjoint[7] += z * adjoint[3] - x * adjoint[5]
        adjoint[11] -= step_s * adjoint[5]
        for axis in range(3):
            error[axis] -= step_s * error[VELOCITY + axis]
            adjoint[VELOCITY + axis] += step_s * adjoint[axis]
