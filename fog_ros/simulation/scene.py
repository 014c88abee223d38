"""What a simulated camera looks at: boxes on an endless floor, and bodies. Home frame, SI."""

import math
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, slots=True)
class Box:
    """An upright box: a wall, a lintel or a piece of furniture."""

    x_m: float  # its centre
    y_m: float
    length_m: float  # along its own x axis
    width_m: float
    top_m: float
    bottom_m: float = 0.0
    yaw_rad: float = 0.0


def wall(start: tuple[float, float], end: tuple[float, float], bottom_m: float = 0.0) -> Box:
    """A wall 0.1 m thick and 2.6 m high. With `bottom_m` at 2.05 it is the lintel of a door."""
    dx, dy = end[0] - start[0], end[1] - start[1]
    return Box(
        start[0] + dx / 2, start[1] + dy / 2, math.hypot(dx, dy), 0.1, 2.6, bottom_m, math.atan2(dy, dx)
    )


@dataclass(frozen=True, slots=True)
class BodyShape:
    height_m: float = 1.72  # when upright
    girth: float = 1.0  # scales the trunk and the limbs: 0.85 is slim, 1.3 stout
    stoop_rad: float = 0.0  # the trunk's habitual lean: 0 is upright, 0.6 severely stooped
    arm_swing: float = 1.0  # 0 for still arms
    clothes: tuple[int, int, int] = (90, 110, 160)  # red, green, blue
    head_forward_rad: float = 0.25  # the neck's lean beyond the trunk's
    head_turn_rad: float = 0.0
    elbow_rad: float = 0.25  # the elbows' habitual bend


def random_shape(rng: np.random.Generator) -> BodyShape:
    """An adult; about one in three is stooped."""
    red, green, blue = (int(value) for value in rng.integers(20, 236, 3))
    return BodyShape(
        height_m=rng.uniform(1.5, 1.95),
        girth=rng.uniform(0.85, 1.3),
        stoop_rad=rng.uniform(0.15, 0.6) if rng.random() < 0.35 else rng.uniform(-0.03, 0.12),
        arm_swing=rng.uniform(0.0, 1.3),
        clothes=(red, green, blue),
        head_forward_rad=rng.uniform(0.1, 0.55),
        head_turn_rad=rng.normal(0.0, 0.4),
        elbow_rad=rng.uniform(0.05, 0.5) if rng.random() < 0.8 else rng.uniform(0.5, 1.6),
    )


@dataclass(frozen=True, slots=True)
class BodyPose:
    x_m: float  # the point on the floor under the body's centre of mass
    y_m: float
    heading_rad: float
    gait_phase: float = 0.0  # in strides; the left heel strikes at whole numbers
    stride_m: float = 0.0  # the present stride length; 0 when standing
    seated: float = 0.0  # 0 standing, 1 on a seat 0.45 m high; between them, rising or sitting down


Body = tuple[BodyShape, BodyPose]
