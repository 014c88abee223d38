"""Vectors and quaternions (x, y, z, w) as tuples, which kernels keep in registers."""

import math

from fog_ros.core.imu import Floats
from fog_ros.core.kernels import part

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]

UP = (0.0, 0.0, 1.0)


@part
def vector(values: Floats) -> Vector:
    return values[0], values[1], values[2]


@part
def quaternion(values: Floats) -> Quaternion:
    return values[0], values[1], values[2], values[3]


@part
def store(target: Floats, values: tuple[float, ...]) -> None:
    for index in range(len(values)):
        target[index] = values[index]


@part
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@part
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@part
def scaled(a: Vector, factor: float) -> Vector:
    return a[0] * factor, a[1] * factor, a[2] * factor


@part
def unit(a: Vector) -> Vector:
    return scaled(a, 1.0 / math.sqrt(dot(a, a) + 1e-300))


@part
def plus(a: Vector, b: Vector, factor: float) -> Vector:
    """a + factor · b."""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@part
def rotate(q: Quaternion, a: Vector) -> Vector:
    axis = q[0], q[1], q[2]
    twice = scaled(cross(axis, a), 2.0)
    return plus(plus(a, twice, q[3]), cross(axis, twice), 1.0)


@part
def inverse(q: Quaternion) -> Quaternion:
    return -q[0], -q[1], -q[2], q[3]


@part
def compose(p: Quaternion, q: Quaternion) -> Quaternion:
    """q, then p. One Newton step keeps the result a unit quaternion."""
    x = p[3] * q[0] + p[0] * q[3] + p[1] * q[2] - p[2] * q[1]
    y = p[3] * q[1] - p[0] * q[2] + p[1] * q[3] + p[2] * q[0]
    z = p[3] * q[2] + p[0] * q[1] - p[1] * q[0] + p[2] * q[3]
    w = p[3] * q[3] - p[0] * q[0] - p[1] * q[1] - p[2] * q[2]
    scale = 1.5 - 0.5 * (x * x + y * y + z * z + w * w)
    return x * scale, y * scale, z * scale, w * scale


@part
def turn(angle: Vector) -> Quaternion:
    """The rotation by a rotation vector, (4.11); by its series where that is exact to 1e-11."""
    squared = dot(angle, angle)
    if squared < 0.02:
        sine = 0.5 + squared * (squared * (1 / 3840) - 1 / 48)
        cosine = 1.0 + squared * (squared * (1 / 384 - squared * (1 / 46080)) - 1 / 8)
    else:
        size = math.sqrt(squared)
        sine, cosine = math.sin(0.5 * size) / size, math.cos(0.5 * size)
    return angle[0] * sine, angle[1] * sine, angle[2] * sine, cosine


@part
def levelled(q: Quaternion, force: Vector, share: float) -> Quaternion:
    """q turned, by the given share of the shortest way, so that the sensor's specific force points up."""
    x, y, z = rotate(q, force)
    lean = math.sqrt(x * x + y * y)
    angle = share * math.atan2(lean, z)
    if lean == 0.0:
        return compose(turn((angle, 0.0, 0.0)), q)
    return compose(turn((y * angle / lean, -x * angle / lean, 0.0)), q)
