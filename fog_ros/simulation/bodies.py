"""An articulated body as rounded limbs. The constants' lengths are shares of the stature."""

import math
from typing import NamedTuple

import numpy as np

from fog_ros.core.imu import Floats
from fog_ros.simulation.scene import BodyPose, BodyShape

THIGH, SHANK, ANKLE, TRUNK, UPPER_ARM, FOREARM = 0.245, 0.246, 0.039, 0.288, 0.186, 0.21
SEATED_HIP_M = 0.54
RISING_LEAN_RAD = 0.6

Point = tuple[float, float, float]


class Limb(NamedTuple):
    """All points near a segment: within `across` to the body's side, within `deep` in other directions."""

    start: Point
    end: Point
    across: float
    deep: float


def limbs(shape: BodyShape, pose: BodyPose) -> Floats:
    """[limb, 8]: start, end, across and deep of every limb, in metres in the home frame."""
    size = shape.height_m
    cycle = 2 * math.pi * pose.gait_phase
    swing = math.asin(min(pose.stride_m / (4 * (THIGH + SHANK) * size), 0.6))
    standing_hip = size * (ANKLE + (THIGH + SHANK) * math.cos(0.7 * swing * math.cos(cycle)))
    standing_hip *= 1 - 0.05 * max(shape.stoop_rad, 0.0)  # a stoop bends the knees
    hip = (0.0, 0.0, standing_hip + pose.seated * (SEATED_HIP_M - standing_hip))
    lean = shape.stoop_rad + RISING_LEAN_RAD * math.sin(math.pi * pose.seated) * (1 - shape.stoop_rad)

    parts, shoulder = _trunk_and_head(shape, hip, lean)
    for side in (1, -1):
        ahead, lifting = side * math.cos(cycle), max(0.0, -side * math.sin(cycle))
        parts += _leg(shape, hip, side, swing * ahead, swing * lifting, pose.seated)
        parts += _arm(shape, shoulder, side, -0.8 * shape.arm_swing * swing * ahead, pose.seated)

    table = np.array([(*part.start, *part.end, part.across, part.deep) for part in parts])
    centre_of_mass = 0.36 * shoulder[0]  # two thirds of the mass are above the hip, about half way up
    forward, left = table[:, [0, 3]] - centre_of_mass, table[:, [1, 4]]
    cos, sin = math.cos(pose.heading_rad), math.sin(pose.heading_rad)
    table[:, [0, 3]] = pose.x_m + cos * forward - sin * left
    table[:, [1, 4]] = pose.y_m + sin * forward + cos * left
    return table


def top_of_head_m(shape: BodyShape, pose: BodyPose) -> float:
    table = limbs(shape, pose)
    return float((table[:, [2, 5]].max(axis=1) + table[:, 7]).max())


def _along(start: Point, length: float, lean: float, left: float = 0.0) -> Point:
    """`length` further up from `start`, or down if negative, along a line that leans forward."""
    return (start[0] + length * math.sin(lean), start[1] + left, start[2] + length * math.cos(lean))


def _trunk_and_head(shape: BodyShape, hip: Point, lean: float) -> tuple[list[Limb], Point]:
    size, bulk = shape.height_m, shape.height_m * shape.girth
    waist = _along(hip, 0.45 * TRUNK * size, 0.7 * lean)
    shoulder = _along(waist, 0.55 * TRUNK * size, 1.25 * lean)
    chest = _along(shoulder, -0.05 * size, 1.25 * lean)
    belly = (waist[0] + 0.1 * (shape.girth - 0.9), 0.0, waist[2] - 0.04 * size)
    neck = _along(shoulder, 0.182 * size - 0.135, 1.3 * lean + shape.head_forward_rad)
    turn_x, turn_y = math.cos(shape.head_turn_rad), math.sin(shape.head_turn_rad)
    skull = (neck[0], 0.0, neck[2] + 0.045)
    chin = (neck[0] + 0.04 * turn_x, 0.04 * turn_y, neck[2] - 0.035)
    parts = [
        Limb(hip, waist, 0.095 * bulk, 0.062 * bulk),
        Limb(belly, belly, 0.085 * bulk, 0.066 * bulk),
        Limb(waist, chest, 0.094 * bulk, 0.068 * bulk),
        Limb(shoulder, neck, 0.058, 0.058),
        Limb(skull, skull, 0.08, 0.093),
        Limb(skull, chin, 0.066, 0.066),
    ]
    nape = _along(shoulder, 0.005 * size, lean)
    for side in (1, -1):
        parts.append(Limb(nape, _shoulder_joint(shape, shoulder, side), 0.032 * bulk, 0.032 * bulk))
    return parts, shoulder


def _shoulder_joint(shape: BodyShape, shoulder: Point, side: int) -> Point:
    half_width = 0.105 * shape.height_m * math.sqrt(shape.girth)
    return (shoulder[0], side * half_width, shoulder[2] - 0.027 * shape.height_m)


def _leg(shape: BodyShape, hip: Point, side: int, ahead: float, lifting: float, seated: float) -> list[Limb]:
    size, bulk = shape.height_m, shape.height_m * shape.girth
    joint = (0.0, side * 0.052 * bulk, hip[2])
    sitting = math.acos(min(1.0, (hip[2] / size - ANKLE - SHANK) / THIGH)) if seated else 0.0
    knee = _along(joint, -THIGH * size, -(ahead + 0.8 * lifting + sitting))
    ankle = _along(knee, -SHANK * size, -(ahead - 1.6 * lifting))
    toe = (ankle[0] + 0.1 * size, ankle[1], max(ankle[2] - 0.03, 0.04))
    return [
        Limb(joint, knee, 0.044 * bulk, 0.044 * bulk),
        Limb(knee, ankle, 0.031 * bulk, 0.031 * bulk),
        Limb(ankle, toe, 0.045, 0.04),
    ]


def _arm(shape: BodyShape, shoulder: Point, side: int, ahead: float, seated: float) -> list[Limb]:
    size, bulk = shape.height_m, shape.height_m * shape.girth
    joint = _shoulder_joint(shape, shoulder, side)
    elbow = _along(joint, -UPPER_ARM * size, -(ahead - 0.08), side * 0.04)
    bend = max(shape.elbow_rad + shape.stoop_rad, 1.2 * seated) + max(ahead, 0.0)
    hand = _along(elbow, -FOREARM * size, -(ahead + bend), -side * 0.08 * math.sin(bend))
    return [Limb(joint, elbow, 0.028 * bulk, 0.028 * bulk), Limb(elbow, hand, 0.022 * bulk, 0.022 * bulk)]
