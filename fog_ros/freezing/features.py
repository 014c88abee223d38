"""The hybrid method's causal features: one row for each bin of one foot's movement.

A `*_change` is a logarithm's departure from its mean over the walker's recent walking.
"""

import math

import numpy as np

from fog_ros.core.imu import BIN_NS, NS_PER_S, Floats, Table
from fog_ros.core.kernels import inline_kernel, kernel
from fog_ros.freezing import movement

# How well the foot is walking.
GAIT_FEATURES = (
    "progress",  # forward speed over a stride
    "swing_speed",  # the latest peak, fading once the next is overdue
    "swing_length",
    "push_off",  # peak pitch rate, fading likewise
    "swing_interval",
    "progress_change",
    "swing_speed_change",
    "swing_length_change",
    "push_off_change",
    "cadence_departure",  # the size of the change in swing_interval
    "speed_rhythm",  # likeness to the stride before, over 0.5 s
    "speed_rhythm_slow",  # over 1.5 s
    "pitch_rhythm",
    "pitch_rhythm_slow",
    "dwell",  # tilted yet hardly rotating: a foot that does not get off the floor
    "dwell_slow",
    "heel_dwell",  # heel up yet not advancing
    "curvature",  # turning for each metre
    "turning",
    "rotation_band_ratio",  # freeze band against locomotor band
    "accel_band_ratio",
    "tremor_per_progress",
)
# What led up to this moment. "Walking" is a swing of most of the usual length.
HISTORY_FEATURES = (
    "since_walking_s",
    "since_swing_s",
    "rest_s",  # without a visible movement
    "longest_rest_s",  # since walking
    "longest_stillness_s",  # since walking, without even a stir
    "short_swings",  # since walking
    "busy_s",  # time in visible movement since walking
    "bout_m",  # walked since the last long rest
    "earlier_swing_change",  # the length of the swing before the latest
    "interval_change",
    "usual_progress",
    "usual_rhythm",
    "usual_heel_strike",  # how far the toes come up
    "turn_rate",
    "rotation",
    "tremor",
)
FEATURES = GAIT_FEATURES + HISTORY_FEATURES
_WIDTH, _HISTORY_START = len(FEATURES), len(GAIT_FEATURES)

BIN_S = BIN_NS / NS_PER_S
STRIDE_BINS = 11
SHORTEST_LAG, LONGEST_LAG = 5, 18  # bins in a stride
SWING_M_S = 0.15
VISIBLE_RAD_S = 0.3
STIR_RAD_S = 0.04
WALKING_SHARE, WALKING_M = 0.6, 0.25
BOUT_PAUSE_S = 3.0
LONG_S = 600.0  # where the timers stop
BASELINE_BINS = 300.0  # at a foot speed of about 0.65 m/s; slower walking counts for less

_RING, _LAGS = 32, LONGEST_LAG - SHORTEST_LAG + 1
_FORWARD, _SPEED, _TURN, _TOES_UP, _SPEED_WAVE, _PITCH_RATE = range(6)  # rows of the ring
_RELATIVE = 5  # the first features have a baseline
_USUAL_RHYTHM, _USUAL_HEEL_STRIKE, _USUAL_WEIGHT = range(_RELATIVE, _RELATIVE + 3)
_SCALARS = (
    *("mean_forward", "dwell", "dwell_slow", "heel_dwell", "turning", "tremor", "rotation"),
    *("step_rotation", "tremor_rotation", "step_accel", "tremor_accel"),
    *("peak", "trough", "travel", "length", "earlier_length", "interval", "peak_age", "swing_age"),
    *("since_walking", "rest", "stillness", "longest_rest", "longest_stillness", "short", "busy", "bout"),
)
_STATE = np.dtype(
    [
        ("count", "i8"),
        ("ring", "f8", (6, _RING)),
        ("products", "f8", (4, _LAGS)),  # of each wave with its past, fast and slow
        ("energies", "f8", (4, _RING)),
        ("usual", "f8", (_USUAL_WEIGHT + 1,)),
        *((name, "f8") for name in _SCALARS),
    ]
)
_FADE = np.exp(-np.maximum(np.arange(20) - 7, 0) / 5.0)


class FeatureExtractor:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._state = np.zeros(1, _STATE)
        for timer in ("since_walking", "swing_age", "longest_rest", "longest_stillness"):
            self._state[timer] = LONG_S
        self._state["interval"] = STRIDE_BINS * BIN_S

    def process(self, bins: Floats) -> Floats:
        return _extract(bins, self._state)


@inline_kernel
def _stride_mean(ring: Floats, row: int, now: int) -> float:
    total = 0.0
    for age in range(STRIDE_BINS):
        total += ring[row, (now - age) & (_RING - 1)]
    return total / STRIDE_BINS


@inline_kernel
def _fading_peak(ring: Floats, row: int, now: int) -> float:
    peak = 0.0
    for age in range(len(_FADE)):
        peak = max(peak, _FADE[age] * ring[row, (now - age) & (_RING - 1)])
    return peak


@inline_kernel
def _rhythm(state: Table, row: int, slot: int, gain: float, floor: float, now: int) -> float:
    """2 Σ x(t) x(t − lag) / Σ (x(t)² + x(t − lag)²) at the best lag: 1 if shape and size both repeat."""
    ring, products, energies = state["ring"], state["products"], state["energies"]
    value, before = ring[row, now & (_RING - 1)], energies[slot, (now - 1) & (_RING - 1)]
    energy = energies[slot, now & (_RING - 1)] = before + gain * (value * value - before)
    best = older = old = -1.0
    for k in range(_LAGS):
        then = (now - SHORTEST_LAG - k) & (_RING - 1)
        products[slot, k] += gain * (value * ring[row, then] - products[slot, k])
        likeness = 2.0 * products[slot, k] / (energy + energies[slot, then] + floor)
        if k >= 2:
            # A stride seldom lasts a whole number of bins: take the top of the parabola.
            is_peak = old > older and old > likeness
            best = max(
                best, old + (older - likeness) ** 2 / (8 * (2 * old - older - likeness)) if is_peak else old
            )
        older, old = old, likeness
    return best


@inline_kernel
def _follow_swing(state: Table, speed: float, usual_length: float) -> None:
    """A swing is a hump of foot speed. Unlike a stride, it is known before the foot has landed."""
    state["peak_age"] += BIN_S
    state["swing_age"] = min(state["swing_age"] + BIN_S, LONG_S)
    if not state["peak"]:
        state["trough"] = min(state["trough"], speed)
        if speed > max(SWING_M_S, 1.5 * state["trough"] + 0.5 * SWING_M_S):
            state["travel"] = 0.0
        else:
            if speed > SWING_M_S and state["swing_age"] < 0.5:
                state["length"] += speed * BIN_S
            return
    state["travel"] += speed * BIN_S
    if speed > state["peak"]:
        state["peak"], state["peak_age"] = speed, 0.0
    elif speed < 0.7 * state["peak"]:
        state["earlier_length"], state["length"] = state["length"], state["travel"]
        state["interval"] = min(state["swing_age"] - state["peak_age"], 3.0)
        state["swing_age"], state["peak"], state["trough"] = state["peak_age"], 0.0, speed
        state["bout"] += state["travel"]
        state["short"] += 1.0
        if state["travel"] > max(WALKING_M, WALKING_SHARE * usual_length):
            state["since_walking"] = state["short"] = state["busy"] = 0.0
            state["longest_rest"] = state["longest_stillness"] = 0.0
        state["travel"] = 0.0


@inline_kernel
def _follow_rest(state: Table, rotation: float) -> None:
    state["since_walking"] = min(state["since_walking"] + BIN_S, LONG_S)
    state["rest"] = 0.0 if rotation > VISIBLE_RAD_S else min(state["rest"] + BIN_S, LONG_S)
    state["stillness"] = 0.0 if rotation > STIR_RAD_S else min(state["stillness"] + BIN_S, LONG_S)
    state["longest_rest"] = max(state["longest_rest"], state["rest"])
    state["longest_stillness"] = max(state["longest_stillness"], state["stillness"])
    state["busy"] += BIN_S * (rotation > VISIBLE_RAD_S)
    if state["rest"] > BOUT_PAUSE_S:
        state["bout"] = 0.0


@kernel
def _extract(bins: Floats, states: Table) -> Floats:
    features = np.empty((len(bins), _WIDTH))
    state = states[0]
    ring, usual = state["ring"], state["usual"]
    for k in range(len(bins)):
        now = state["count"] = state["count"] + 1
        slot = now & (_RING - 1)
        speed, forward = bins[k, movement.SPEED], bins[k, movement.FORWARD_SPEED]
        state["mean_forward"] += 0.05 * (forward - state["mean_forward"])
        ring[_FORWARD, slot], ring[_SPEED, slot] = max(forward, 0.0), speed
        ring[_TURN, slot] = bins[k, movement.TURN_RATE]
        ring[_PITCH_RATE, slot] = bins[k, movement.PITCH_RATE]
        ring[_TOES_UP, slot] = -bins[k, movement.HEEL_RAISE]
        ring[_SPEED_WAVE, slot] = forward - state["mean_forward"]
        progress, mean_speed = _stride_mean(ring, _FORWARD, now), _stride_mean(ring, _SPEED, now)
        turn_rate = abs(_stride_mean(ring, _TURN, now))

        step_power, tremor_power = (
            bins[k, movement.STEP_ROTATION_POWER],
            bins[k, movement.TREMOR_ROTATION_POWER],
        )
        rotation, tremor = math.sqrt(step_power + tremor_power), math.sqrt(tremor_power)
        dwell = bins[k, movement.TILT] * math.exp(-math.sqrt(bins[k, movement.ROCKING_POWER]))
        heel_dwell = max(bins[k, movement.HEEL_RAISE], 0.0) * math.exp(-speed / 0.3)
        state["dwell"] += 0.22 * (dwell - state["dwell"])
        state["dwell_slow"] += 0.1 * (dwell - state["dwell_slow"])
        state["heel_dwell"] += 0.07 * (heel_dwell - state["heel_dwell"])
        state["turning"] += 0.05 * (turn_rate - state["turning"])
        state["tremor"] += 0.15 * (tremor - state["tremor"])
        state["rotation"] += 0.15 * (rotation - state["rotation"])
        state["step_rotation"] += 0.06 * (math.sqrt(step_power) - state["step_rotation"])
        state["tremor_rotation"] += 0.06 * (tremor - state["tremor_rotation"])
        state["step_accel"] += 0.06 * (math.sqrt(bins[k, movement.STEP_ACCEL_POWER]) - state["step_accel"])
        state["tremor_accel"] += 0.06 * (
            math.sqrt(bins[k, movement.TREMOR_ACCEL_POWER]) - state["tremor_accel"]
        )
        known = max(usual[_USUAL_WEIGHT], 1e-12)
        _follow_rest(state, rotation)
        _follow_swing(state, speed, math.exp(usual[2] / known) - 0.05 if usual[_USUAL_WEIGHT] else 0.0)

        # The constant in each logarithm keeps sensor noise from showing while the foot rests.
        row = features[k]
        row[0] = math.log(progress + 0.03)
        row[1] = math.log(_fading_peak(ring, _FORWARD, now) + 0.15)
        row[2] = math.log(max(state["length"], state["travel"]) + 0.05)
        row[3] = math.log(_fading_peak(ring, _PITCH_RATE, now) + 0.4)
        row[4] = math.log(state["interval"] + 0.1)
        row[10] = _rhythm(state, _SPEED_WAVE, 0, 0.18, 0.01, now)
        row[11] = _rhythm(state, _SPEED_WAVE, 1, 0.065, 0.01, now)
        row[12] = _rhythm(state, _PITCH_RATE, 2, 0.18, 0.03, now)
        row[13] = _rhythm(state, _PITCH_RATE, 3, 0.065, 0.03, now)
        gain = max(progress - 0.1, 0.0) ** 2 / (0.3 * BASELINE_BINS)
        usual[_USUAL_WEIGHT] += gain * (1.0 - usual[_USUAL_WEIGHT])
        usual[_USUAL_RHYTHM] += gain * (row[10] - usual[_USUAL_RHYTHM])
        usual[_USUAL_HEEL_STRIKE] += gain * (_fading_peak(ring, _TOES_UP, now) - usual[_USUAL_HEEL_STRIKE])
        known = max(usual[_USUAL_WEIGHT], 1e-12)
        for column in range(_RELATIVE):
            usual[column] += gain * (row[column] - usual[column])
            row[_RELATIVE + column] = row[column] - usual[column] / known if usual[_USUAL_WEIGHT] else 0.0
        interval_change, row[9] = row[9], abs(row[9])
        row[14] = math.log(state["dwell"] + 0.01)
        row[15] = math.log(state["dwell_slow"] + 0.01)
        row[16] = min(state["heel_dwell"], 0.3)
        row[17] = math.log((turn_rate + 0.1) / (mean_speed + 0.1))
        row[18] = min(state["turning"], 1.5)
        row[19] = math.log((state["tremor_rotation"] + 0.05) / (state["step_rotation"] + 0.05))
        row[20] = math.log((state["tremor_accel"] + 0.1) / (state["step_accel"] + 0.1))
        row[21] = math.log((state["tremor"] + 0.05) / (mean_speed + 0.03))

        history = (
            state["since_walking"],
            state["swing_age"],
            state["rest"],
            state["longest_rest"],
            state["longest_stillness"],
            state["short"],
            state["busy"],
            state["bout"],
            math.log(state["earlier_length"] + 0.05) - usual[2] / known,
            interval_change,
            usual[0] / known,
            usual[_USUAL_RHYTHM] / known,
            usual[_USUAL_HEEL_STRIKE] / known,
            turn_rate,
            state["rotation"],
            state["tremor"],
        )
        for column in range(len(history)):
            row[_HISTORY_START + column] = history[column]
    return features
