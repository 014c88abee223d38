"""Where up is, and how a sensor moves, tilts and turns against it: a rough navigation that fits any place."""

import math

import numpy as np

from fog_ros.core.imu import GRAVITY, Floats
from fog_ros.core.kernels import kernel, part
from fog_ros.freezing.hybrid import movement
from fog_ros.freezing.hybrid.movement import FLAT_MEMORY_S, HEADING_MEMORY_M
from fog_ros.freezing.learned.frames import FRAME_HZ, FRAMES_PER_BIN
from fog_ros.navigation.rotation import Vector, cross, dot, plus, rotate, scaled, store, turn, unit, vector

UP_S, GRAVITY_S, VELOCITY_S, BIAS_S = 2.0, 1.5, 4.0, 30.0  # how long each mean remembers
USUAL_S = 20.0  # of moving
MOVING_M_S2 = 1.0
PLANTED_RAD_S, PLANTED_M_S2 = 0.6, 1.2
_STEP_S, _SHARE = 1 / FRAME_HZ, 1 / FRAMES_PER_BIN
_TINY = 1e-20  # keeps the means of a constant signal from decaying into slow subnormal numbers

# Each is the logarithm of 1 plus the value over a scale, except the cosines and shares.
MOTION_FEATURES = np.dtype(
    [
        ("lift", "f4", (FRAMES_PER_BIN,)),  # the vertical acceleration, with its sign
        ("push", "f4"),  # the horizontal acceleration
        ("push_kept", "f4"),  # the cosine between that and the last bin's
        ("lean", "f4"),  # of up, against up while moving
        ("effort", "f4"),  # all acceleration, over a second
        ("usual_effort", "f4"),
        ("moved", "f4"),  # how well the usual values are known, from 0 to 1
        # The rest are 0 without a gyroscope.
        ("has_gyro", "f4"),
        ("rock", "f4", (2,)),  # the angular rate about the horizontal, in each half of the bin
        ("rock_kept", "f4"),
        ("turn", "f4", (3,)),  # the rate about the vertical, over 0.1, 0.5 and 2 s
        ("tilt", "f4"),  # of the sensor now, against its mean
        ("speed", "f4"),  # horizontal
        ("climb", "f4"),
        ("progress", "f4"),  # the speed over a second
        ("usual_progress", "f4"),
        ("usual_rock", "f4"),
    ]
)
_VECTORS = (
    *("mean_force", "moving_force", "push"),
    *("rough_gravity", "gravity", "velocity", "bias", "rock", "flat", "travel"),
)
_NUMBERS = ("frames", "effort", "progress", "turn", "slow_turn", "planted", "flat_known")
_USUAL = ("moved", "usual_gain", "usual_effort", "usual_progress", "usual_rock")
_STATE = np.dtype(
    [*((name, "f8", (3,)) for name in _VECTORS), *((name, "f8") for name in (*_NUMBERS, *_USUAL))]
)


class MotionMeter:
    def __init__(self, has_gyro: bool) -> None:
        self._has_gyro = has_gyro
        self._state = np.zeros(1, _STATE)

    def process(self, frames: Floats) -> tuple[np.ndarray, Floats, Floats]:
        """For each bin: MOTION_FEATURES, what has been up lately, and the `movement` but for its bands."""
        rows, ups = np.zeros(len(frames), MOTION_FEATURES), np.empty((len(frames), 3))
        bins = np.zeros((len(frames), movement.MOVEMENT_COLUMNS))
        _measure(frames, self._has_gyro, self._state, rows, ups, bins)
        return rows, ups, bins


@kernel
def _measure(
    frames: Floats, has_gyro: bool, states: np.ndarray, rows: np.ndarray, ups: Floats, bins: Floats
) -> None:
    state = states[0]
    for k in range(len(frames)):
        _from_acceleration(state, frames, k, rows[k])
        if has_gyro:
            _from_rotation(state, frames, k, rows[k], bins[k])
        store(ups[k], unit(vector(state["mean_force"])))
        state["frames"] += FRAMES_PER_BIN


@part
def _from_acceleration(state: np.void, frames: Floats, k: int, row: np.void) -> None:
    push, mean_force = (0.0, 0.0, 0.0), vector(state["mean_force"])
    effort = pushing = 0.0
    for frame in range(FRAMES_PER_BIN):
        force = frames[k, frame, 0], frames[k, frame, 1], frames[k, frame, 2]
        mean_force = _towards(mean_force, force, _gain(UP_S, state["frames"] + frame + 1))
        up, change = unit(mean_force), plus(force, mean_force, -1.0)
        row["lift"][frame] = _compressed(dot(change, up), 0.5)
        push = plus(push, _level(change, up), _SHARE)
        pushing += _SHARE * _size(_level(change, up))
        effort += _SHARE * _size(change)

    state["effort"] += 0.1 * (effort - state["effort"]) + _TINY
    gain = min(state["effort"] / MOVING_M_S2, 1.0) ** 4 * FRAMES_PER_BIN * _STEP_S / USUAL_S
    state["moved"] += gain * (1.0 - state["moved"])
    state["usual_gain"] = gain = gain / (state["moved"] + 1e-4)
    state["usual_effort"] += gain * (effort - state["usual_effort"])
    store(state["moving_force"], _towards(vector(state["moving_force"]), mean_force, gain))
    row["push"] = _compressed(pushing, 0.1)
    row["push_kept"] = _cosine(push, vector(state["push"]), 0.01)
    row["lean"] = _compressed(_size(_level(vector(state["moving_force"]), up)) / GRAVITY, 0.1)
    row["effort"] = _compressed(state["effort"], 0.1)
    row["usual_effort"] = _compressed(state["usual_effort"], 0.5)
    row["moved"] = state["moved"]
    store(state["mean_force"], mean_force)
    store(state["push"], push)


@part
def _from_rotation(state: np.void, frames: Floats, k: int, row: np.void, moved: Floats) -> None:
    rock, up = (0.0, 0.0, 0.0), unit(vector(state["mean_force"]))
    rocking = early_rocking = turning = 0.0
    for frame in range(FRAMES_PER_BIN):
        count = state["frames"] + frame + 1
        rate = plus(
            (frames[k, frame, 3], frames[k, frame, 4], frames[k, frame, 5]), vector(state["bias"]), -1.0
        )
        # Nobody tumbles: a lasting rate about the horizontal is the gyroscope's offset.
        store(
            state["bias"], plus(vector(state["bias"]), _level(rate, up), _gain(BIAS_S, count + 10 * FRAME_HZ))
        )
        _navigate(state, (frames[k, frame, 0], frames[k, frame, 1], frames[k, frame, 2]), rate, count)
        vertical = unit(vector(state["gravity"]))
        rock = plus(rock, _level(rate, vertical), _SHARE)
        rocking += _SHARE * _size(_level(rate, vertical))
        early_rocking = rocking if 2 * frame < FRAMES_PER_BIN else early_rocking
        turning += _SHARE * dot(rate, vertical)
        _follow_stride(state, rate, vertical, moved)

    velocity = vector(state["velocity"])
    speed = _size(_level(velocity, vertical))
    state["progress"] += 0.1 * (speed - state["progress"]) + _TINY
    state["turn"] += 0.2 * (turning - state["turn"]) + _TINY
    state["slow_turn"] += 0.05 * (turning - state["slow_turn"]) + _TINY
    state["usual_progress"] += state["usual_gain"] * (speed - state["usual_progress"])
    state["usual_rock"] += state["usual_gain"] * (rocking - state["usual_rock"])
    row["has_gyro"] = 1.0
    row["rock"][0] = _compressed(2 * early_rocking, 0.3)
    row["rock"][1] = _compressed(2 * (rocking - early_rocking), 0.3)
    row["rock_kept"] = _cosine(rock, vector(state["rock"]), 0.003)
    row["turn"][0] = _compressed(abs(turning), 0.2)
    row["turn"][1] = _compressed(abs(state["turn"]), 0.2)
    row["turn"][2] = _compressed(abs(state["slow_turn"]), 0.2)
    row["tilt"] = _compressed(_size(_level(vertical, up)), 0.1)
    row["speed"] = _compressed(speed, 0.3)
    row["climb"] = _compressed(dot(velocity, vertical), 0.1)
    row["progress"] = _compressed(state["progress"], 0.2)
    row["usual_progress"] = _compressed(state["usual_progress"], 0.2)
    row["usual_rock"] = _compressed(state["usual_rock"], 0.3)
    store(state["rock"], rock)


@part
def _navigate(state: np.void, force: Vector, rate: Vector, count: float) -> None:
    """Gravity is the mean force in axes that do not turn. While planted it is the force, and the speed 0."""
    jolt = _size(force) - _size(vector(state["gravity"]))
    unrest = dot(rate, rate) / PLANTED_RAD_S**2 + (jolt / PLANTED_M_S2) ** 2
    state["planted"] = planted = 1.0 / (1.0 + unrest * unrest)
    back, gain = turn(scaled(rate, -_STEP_S)), _gain(GRAVITY_S, 0.5 * count + 0.5)
    rough = _towards(rotate(back, vector(state["rough_gravity"])), force, gain)
    gravity = _towards(rotate(back, vector(state["gravity"])), rough, gain)
    rough, gravity = _towards(rough, force, 0.05 * planted**2), _towards(gravity, force, 0.05 * planted**2)
    kept = 1.0 - _STEP_S / VELOCITY_S - 0.3 * planted
    velocity = plus(scaled(rotate(back, vector(state["velocity"])), kept), gravity, _TINY)
    store(state["rough_gravity"], rough)
    store(state["gravity"], gravity)
    store(state["velocity"], plus(velocity, plus(force, gravity, -1.0), _STEP_S))


@part
def _follow_stride(state: np.void, rate: Vector, vertical: Vector, moved: Floats) -> None:
    """Adds a frame to its bin of `movement`. Flat is how the sensor is planted, ahead where it goes."""
    velocity, gain = _level(vector(state["velocity"]), vertical), state["planted"] * _STEP_S / FLAT_MEMORY_S
    state["flat_known"] += gain * (1.0 - state["flat_known"])
    flat = _towards(vector(state["flat"]), vertical, gain / (state["flat_known"] + 1e-9))
    travel = _towards(vector(state["travel"]), velocity, _size(velocity) * _STEP_S / HEADING_MEMORY_M)
    store(state["flat"], flat)
    store(state["travel"], travel)
    flat = unit(flat)
    left, turning = unit(cross(flat, travel)), dot(rate, vertical)
    moved[movement.SPEED] += _SHARE * _size(velocity)
    moved[movement.FORWARD_SPEED] += _SHARE * dot(velocity, cross(left, vertical))
    moved[movement.TURN_RATE] += _SHARE * turning
    moved[movement.PITCH_RATE] += _SHARE * dot(rate, left)
    moved[movement.ROCKING_POWER] += _SHARE * max(dot(rate, rate) - turning * turning, 0.0)
    moved[movement.TILT] += _SHARE * _size(plus(vertical, flat, -1.0))
    moved[movement.HEEL_RAISE] -= _SHARE * dot(vertical, cross(left, flat))


@part
def _size(a: Vector) -> float:
    return math.sqrt(dot(a, a))


@part
def _level(a: Vector, up: Vector) -> Vector:
    return plus(a, up, -dot(a, up))


@part
def _towards(mean: Vector, value: Vector, gain: float) -> Vector:
    return plus(mean, plus(value, mean, -1.0), gain)


@part
def _cosine(a: Vector, b: Vector, floor: float) -> float:
    return dot(a, b) / (_size(a) * _size(b) + floor)


@part
def _gain(memory_s: float, frames: float) -> float:
    """A plain mean at first, so that a recording's first seconds count."""
    return max(_STEP_S / memory_s, 1.0 / frames)


@part
def _compressed(value: float, scale: float) -> float:
    return math.copysign(math.log(np.float32(1.0 + abs(value) / scale)), value)
