"""How closely the motion repeats itself one stride later, however long that stride is."""

import math

import numpy as np

from fog_ros.core.imu import Floats
from fog_ros.core.kernels import fast_kernel
from fog_ros.freezing.learned.frames import AXES, FRAME_HZ, FRAMES_PER_BIN

RHYTHM_HZ = FRAME_HZ / 2
SHORTEST_LAG, LAGS = 14, 56  # strides of 0.7 to 3.45 s
_HISTORY = SHORTEST_LAG + LAGS
MEMORIES_S = (0.7, 3.0)
_MEAN_S = 2.0
_FLOORS = (0.15**2, 0.05**2)  # of the power of acceleration and rate: noise has no rhythm

RHYTHM_FEATURES = np.dtype(
    [
        ("likeness", "f4", (2, len(MEMORIES_S))),  # of acceleration and of rate: 1 if it repeats exactly
        ("growth", "f4", (2,)),  # of the power since the usual stride before
        ("in_step", "f4", (2,)),  # the recent likeness at the usual stride
        ("stride_time", "f4", (2,)),
    ]
)
_STATE = np.dtype(
    [
        ("steps", "f8"),
        ("mean", "f8", (AXES,)),
        ("smooth", "f8", (AXES,)),
        ("past", "f4", (AXES, _HISTORY)),  # the newest first
        ("past_power", "f4", (2, len(MEMORIES_S), _HISTORY)),
        ("products", "f4", (2, len(MEMORIES_S), LAGS)),
    ],
    align=True,
)


class RhythmMeter:
    def __init__(self, has_gyro: bool) -> None:
        self._quantities = 2 if has_gyro else 1
        self._state = np.zeros(1, _STATE)

    def process(self, frames: Floats) -> np.ndarray:
        rows = np.zeros(len(frames), RHYTHM_FEATURES)
        _measure(frames, self._quantities, self._state, rows)
        return rows


@fast_kernel
def _measure(frames: Floats, quantities: int, states: np.ndarray, rows: np.ndarray) -> None:
    state = states[0]
    mean, smooth, past = state["mean"], state["smooth"], state["past"]
    past_power, products = state["past_power"], state["products"]
    likeness, spare = np.empty((len(MEMORIES_S), LAGS), np.float32), np.empty(_HISTORY, np.float32)
    for k in range(len(frames)):
        for frame in range(0, FRAMES_PER_BIN, 2):
            state["steps"] += 1.0
            gain = max(1 / (_MEAN_S * RHYTHM_HZ), 1 / state["steps"])
            for axis in range(3 * quantities):
                value = 0.5 * (frames[k, frame, axis] + frames[k, frame + 1, axis])
                mean[axis] += gain * (value - mean[axis])
                # The constant keeps a still signal from decaying into slow subnormal numbers.
                smooth[axis] += 0.5 * (value - mean[axis] - smooth[axis]) + 1e-6
                for lag in range(_HISTORY - 1):
                    spare[lag + 1] = past[axis, lag]
                spare[0] = smooth[axis]
                for lag in range(_HISTORY):
                    past[axis, lag] = spare[lag]
            for quantity in range(quantities):
                axis = 3 * quantity
                x, y, z = past[axis, 0], past[axis + 1, 0], past[axis + 2, 0]
                for memory in range(len(MEMORIES_S)):
                    weight = np.float32(1 / (MEMORIES_S[memory] * RHYTHM_HZ))
                    for lag in range(_HISTORY - 1):
                        spare[lag + 1] = past_power[quantity, memory, lag]
                    spare[0] = spare[1] + weight * (x * x + y * y + z * z - spare[1])
                    for lag in range(_HISTORY):
                        past_power[quantity, memory, lag] = spare[lag]
                    for lag in range(LAGS):
                        then = lag + SHORTEST_LAG
                        product = x * past[axis, then] + y * past[axis + 1, then] + z * past[axis + 2, then]
                        products[quantity, memory, lag] += weight * (
                            product - products[quantity, memory, lag]
                        )

        row = rows[k]
        for quantity in range(quantities):
            floor, best = np.float32(_FLOORS[quantity]), 0
            for memory in range(len(MEMORIES_S)):
                now = past_power[quantity, memory, 0] + floor
                for lag in range(LAGS):
                    both = now + past_power[quantity, memory, lag + SHORTEST_LAG]
                    likeness[memory, lag] = np.float32(2) * products[quantity, memory, lag] / both
                best, highest = 0, np.float32(-2)
                for lag in range(LAGS):
                    # Two strides are as alike as one, so the shorter lag is favoured.
                    score = likeness[memory, lag] - np.float32(0.003) * np.float32(lag)
                    if score > highest:
                        best, highest = lag, score
                row["likeness"][quantity, memory] = likeness[memory, best]
            earlier = past_power[quantity, 0, best + SHORTEST_LAG]
            row["growth"][quantity] = 0.5 * math.log((past_power[quantity, 0, 0] + floor) / (earlier + floor))
            row["in_step"][quantity] = likeness[0, best]
            stride_s = np.float32((best + SHORTEST_LAG) / RHYTHM_HZ)
            row["stride_time"][quantity] = max(likeness[1, best], 0.0) * math.log(stride_s)
