"""Where the feet and the body are at any time. Frames have x forward, y left and z up."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicHermiteSpline, PchipInterpolator

from fog_ros.core.imu import FEET, Floats
from fog_ros.simulation.moves import LANDING, PUSH_OFF, BodyKey, Interval, Move

# Along the sole, from the point below the sensor.
TOE_M, HEEL_M = 0.11, -0.12
SENSOR_HEIGHT_M = 0.06
WAIST_HEIGHT_M, SEAT_DROP_M = 0.98, 0.4
FADE_S = 0.3
RING_HZ, RING_DECAY_S = 32.0, 0.014


def _curve(*knots: tuple[float, float, float]) -> CubicHermiteSpline:
    """From (phase, value, slope). Phase is 0 at toe-off and 1 at initial contact."""
    first, last = (-PUSH_OFF, 0.0, 0.0), (1 + LANDING, knots[-1][1], 0.0)
    return CubicHermiteSpline(*zip(first, *knots, last, strict=True))


# Shaped after the pitch rate of healthy walking: a peak at toe-off, a broad trough, a peak after contact.
_PUSH = _curve(
    (-0.36, 0.09, 1.0), (0, 0.89, 3.15), (0.07, 1, 0), (0.15, 0.96, -0.9), (0.75, 0.21, -1.45), (1, 0, 0)
)
_LAND = _curve((0.07, 0, 0), (0.15, 0.04, 0.9), (0.75, 0.79, 1.45), (1, 1, 0), (1.12, 0.65, -5), (1.37, 0, 0))
_TRAVEL = _curve((-0.12, 0, 0), (0, 0.015, 0.3), (0.55, 0.58, 1.42), (1, 0.994, 0.2), (1.06, 1, 0))
_LIFT = _curve((0, 0, 0), (0.3, 1, 0), (0.6, 0.7, -0.5), (0.85, 0.45, -2), (1, 0.03, -1.5), (1.04, 0, 0))
_SKEW = _curve((-0.3, 0, 0), (0.08, 1, 0), (0.9, -0.5, 0), (1.25, 0, 0))


@dataclass(frozen=True)
class Poses:
    position: Floats  # (n, 3) m
    angles: Floats  # (n, 3) rad: roll, pitch and yaw, about the fixed x, y and z; yaw is unwrapped


@dataclass(frozen=True)
class BodyStates:
    position: Floats  # (n, 2) m, on the floor
    heading: Floats  # rad, unwrapped
    seated: Floats  # 0 upright to 1 seated
    gait_phase: Floats  # rad; 0 as the left foot lands and π as the right does
    step_length_m: Floats  # 0 at rest


def rotate(vectors: Floats, angles: Floats, inverse: bool = False) -> Floats:
    """From the frames that `angles` describe to the world, or back. Far quicker than building rotations."""
    turned = np.array(np.broadcast_to(vectors, angles.shape).T)
    for axis in (2, 1, 0) if inverse else (0, 1, 2):
        cos, sin = np.cos(angles[:, axis]), np.sin(angles[:, axis]) * (-1 if inverse else 1)
        a, b = (axis + 1) % 3, (axis + 2) % 3
        turned[a], turned[b] = cos * turned[a] - sin * turned[b], sin * turned[a] + cos * turned[b]
    return turned.T


def foot_poses(moves: Sequence[Move], time_s: Floats) -> Poses:
    """The sensor's place on a rigid foot that rolls over its toes, swings, and lands on its heel."""
    table = np.array(moves)
    index = np.searchsorted(table[:, 0], time_s, side="right") - 1
    footprint = table[index, 2:5]
    position = np.column_stack([footprint[:, :2], np.full(len(time_s), SENSOR_HEIGHT_M)])
    angles = np.column_stack([np.zeros((len(time_s), 2)), footprint[:, 2]])

    moving = np.flatnonzero(time_s < table[index, 1])
    start, end, _, _, _, swing, push, landing, roll, twist, lift, impact = table[index[moving]].T
    share = (time_s[moving] - start) / (end - start)
    phase = share * (1 + PUSH_OFF + LANDING) - PUSH_OFF
    stepping, rock = swing > 0, np.sin(np.pi * share) ** 2
    skew = np.where(stepping, _SKEW(phase), rock)
    pitch = np.where(stepping, push * _PUSH(phase) + landing * _LAND(phase), push * rock)
    origin = table[index[moving] - 1, 2:5]
    base = origin + (footprint[moving] - origin) * _TRAVEL(phase)[:, None]

    since = np.maximum(phase - 1, 0) * swing
    fade = np.clip((1 - share) * 20, 0, 1)
    ring = impact * fade * since / RING_DECAY_S * np.exp(1 - since / RING_DECAY_S)
    ring *= np.sin(2 * np.pi * RING_HZ * since)

    tilt = np.column_stack([roll * skew - 0.012 * ring, pitch + 0.004 * ring, base[:, 2] + twist * skew])
    first_pivot, last_pivot = (np.where(angle > 0, TOE_M, HEEL_M) for angle in (push, landing))
    handover = np.where(stepping, np.sin(np.pi / 2 * np.clip(phase, 0, 1)) ** 2, 0.0)
    pivot = first_pivot + (last_pivot - first_pivot) * handover
    lever = np.column_stack([-pivot, np.zeros(len(pivot)), np.full(len(pivot), SENSOR_HEIGHT_M)])
    pivot_position = np.column_stack(
        [
            base[:, 0] + pivot * np.cos(base[:, 2]),
            base[:, 1] + pivot * np.sin(base[:, 2]),
            lift * _LIFT(phase) - 0.0009 * ring,
        ]
    )
    position[moving], angles[moving] = pivot_position + rotate(lever, tilt), tilt
    return Poses(position, angles)


def body_states(keys: Sequence[BodyKey], time_s: Floats) -> BodyStates:
    """Between the feet, and held before the first key and after the last."""
    table = np.array([keys[0]._replace(time_s=-1.0), *keys, keys[-1]._replace(time_s=keys[-1].time_s + 1)])
    values = PchipInterpolator(table[:, 0], table[:, 1:])(np.clip(time_s, table[0, 0], table[-1, 0]))
    return BodyStates(values[:, :2], values[:, 2], values[:, 3], np.pi * values[:, 4], values[:, 5])


def waist_poses(keys: Sequence[BodyKey], time_s: Floats) -> Poses:
    """The pelvis bobs once a step, sways and twists once a stride, and leans to sit down or get up."""
    body = body_states(keys, time_s)
    size, phase = body.step_length_m / 0.7, body.gait_phase
    sway = 0.02 * size * np.sin(phase)
    position = np.column_stack(
        [
            body.position[:, 0] - sway * np.sin(body.heading),
            body.position[:, 1] + sway * np.cos(body.heading),
            WAIST_HEIGHT_M - SEAT_DROP_M * body.seated - 0.02 * size * np.cos(2 * phase),
        ]
    )
    lean = 0.5 * np.sin(np.pi * body.seated) ** 2 - 0.2 * body.seated + 0.02 * size * np.sin(2 * phase)
    twist = -0.07 * size * np.cos(phase)
    return Poses(position, np.column_stack([0.05 * size * np.sin(phase), lean, body.heading + twist]))


def shaken(
    waist: Poses, moves: Mapping[str, Sequence[Move]], freezes: Sequence[Interval], time_s: Floats
) -> Poses:
    """In a freeze the knees take up little of what the feet do, so each lift of a heel jolts the pelvis."""
    within = np.zeros(len(time_s))
    for freeze in freezes:
        inside_s = np.minimum(time_s - freeze.start_s, freeze.end_s - time_s)
        within += np.sin(np.pi / 2 * np.clip(inside_s / FADE_S, 0, 1)) ** 2
    if not within.any():
        return waist
    left, right = (within * foot_poses(moves[foot], time_s).angles[:, 1] for foot in FEET)
    zero = np.zeros(len(time_s))
    jolt = np.column_stack([0.008 * (left + right), 0.014 * (right - left), 0.008 * (left + right)])
    heading = np.column_stack([zero, zero, waist.angles[:, 2]])
    tilt = np.column_stack([0.08 * (left - right), zero, 0.1 * (right - left)])
    return Poses(waist.position + rotate(jolt, heading), waist.angles + tilt)
