"""Which way the foot points, for any mounting: the particle filter of Tunca et al. (2017), section 5.4.

A particle is a guess at the foot's direction, held as a unit complex number that turns the current
estimate about the vertical. Equations (5) to (7) are linear in that number, so one step carries a
particle through a whole stride.
"""

import math

import numpy as np

from fog_ros.core.imu import Table
from fog_ros.core.kernels import part
from fog_ros.navigation.kalman import Record
from fog_ros.navigation.rotation import (
    UP,
    Quaternion,
    Vector,
    cross,
    dot,
    inverse,
    plus,
    quaternion,
    rotate,
    store,
    unit,
    vector,
)

PARTICLES = 64
POSITION_SIGMA_M = 2.0  # wide, so that a side step counts for little and a long stride for much
HEADING_NOISE_RAD = 0.03  # θe, a stride
REMOUNTED_COSINE = math.cos(math.radians(50))  # of the change in the sensor's tilt at stance
REMOUNTED_STRIDES = 3
CONTRARY_M = 20.0  # nobody walks further backwards or sideways: the sensor has been turned

_GOLDEN = (math.sqrt(5.0) - 1.0) / 2.0

FOOT_AXES = np.dtype(
    [
        ("strides", "i8"),  # learnt from; 0 while nothing is known
        ("ankle_axis", "f8", (3,)),  # v_a, to the foot's right, in the sensor's axes
        ("up", "f8", (3,)),  # -v_g at stance, in the sensor's axes
        ("tilted_strides", "i8"),
        ("contrary_m", "f8"),
        ("particles", "c16", (PARTICLES,)),
        ("drawn", "c16", (PARTICLES,)),
        ("weights", "f8", (PARTICLES,)),
    ]
)


@part
def heading(ankle_axis: Vector, orientation: Quaternion) -> complex:
    """The foot's direction over the floor. The ankle axis gives it however far the foot is pitched."""
    x, y, _ = rotate(orientation, ankle_axis)
    return complex(-y, x) * (1.0 / math.sqrt(x * x + y * y + 1e-12))


@part
def learn_axes(axes: Record, path: Table, step_s: float) -> None:
    """Update the axes from one stride's smoothed path."""
    to_sensor = inverse(quaternion(path[0].orientation))
    up = rotate(to_sensor, UP)
    shift = plus(vector(path[-1].position_m), vector(path[0].position_m), -1.0)
    travel = complex(shift[0], shift[1])
    axes.tilted_strides = 0 if dot(up, vector(axes.up)) > REMOUNTED_COSINE else axes.tilted_strides + 1
    if axes.strides == 0 or axes.tilted_strides >= REMOUNTED_STRIDES or axes.contrary_m > CONTRARY_M:
        _start(axes, up, unit(rotate(to_sensor, cross(shift, UP))))
    if axes.tilted_strides:
        return
    axes.strides += 1
    up = unit(plus(vector(axes.up), up, 1.0 / min(axes.strides, 10)))
    axis = unit(plus(vector(axes.ankle_axis), up, -dot(vector(axes.ankle_axis), up)))

    expected = 0j  # where the stride would end had the foot always moved the way it points
    for point in path:
        x, y, _ = vector(point.velocity_m_s)
        expected += heading(axis, quaternion(point.orientation)) * (math.sqrt(x * x + y * y) * step_s)
    agreement = expected * travel.conjugate()
    axes.contrary_m = axes.contrary_m + abs(travel) if agreement.real < abs(agreement.imag) else 0.0
    offset = _weigh(axes, agreement)
    store(axes.up, up)
    store(axes.ankle_axis, unit(plus(plus(axis, axis, offset.real - 1.0), cross(up, axis), offset.imag)))


@part
def _start(axes: Record, up: Vector, ankle_axis: Vector) -> None:
    store(axes.up, up)
    store(axes.ankle_axis, ankle_axis)
    axes.strides = axes.tilted_strides = 0
    axes.contrary_m = 0.0
    for index in range(PARTICLES):
        angle = 2.0 * math.pi * (index + 0.5) / PARTICLES
        axes.particles[index] = complex(math.cos(angle), math.sin(angle))
        axes.weights[index] = 1.0 / PARTICLES


@part
def _weigh(axes: Record, agreement: complex) -> complex:
    """Weigh, resample and jitter the particles. Returns their mean, which becomes their new origin."""
    particles, weights = axes.particles, axes.weights
    total, mean, size = 0.0, 0j, abs(agreement)
    for index in range(PARTICLES):
        # Of |particle · expected - travel|², only this part differs between particles.
        weights[index] *= math.exp(((particles[index] * agreement).real - size) / POSITION_SIGMA_M**2)
        total += weights[index]
        mean += weights[index] * particles[index]
    mean *= 1.0 / (abs(mean) + 1e-300)
    concentration = 0.0
    for index in range(PARTICLES):
        weights[index] /= total
        concentration += weights[index] ** 2
    if concentration * PARTICLES > 2.0:  # fewer than half of the particles still count
        source, passed = 0, weights[0]
        for index in range(PARTICLES):
            while passed < (index + 0.5) / PARTICLES and source < PARTICLES - 1:
                source += 1
                passed += weights[source]
            axes.drawn[index] = particles[source]
        for index in range(PARTICLES):
            particles[index], weights[index] = axes.drawn[index], 1.0 / PARTICLES
    for index in range(PARTICLES):
        # A golden-ratio sequence in place of random numbers: even, and the same in every run.
        noise = ((index + 1) * axes.strides * _GOLDEN % 1.0 - 0.5) * math.sqrt(12.0) * HEADING_NOISE_RAD
        moved = particles[index] * mean.conjugate() * complex(1.0, noise)
        particles[index] = moved * (1.0 / math.sqrt(moved.real**2 + moved.imag**2))
    return mean
