"""Brings a sensor's samples, at any rate, to four frames a bin with nothing above 10 Hz.

A sensor at 25 Hz holds no more than that, so the network cannot tell one rate from another.
"""

import math

import numpy as np
from numpy.typing import NDArray

from fog_ros.core.imu import BIN_END, BIN_NS, NS_PER_S, Floats, Stamps
from fog_ros.core.kernels import kernel

FRAMES_PER_BIN, FRAME_HZ, AXES = 4, 40.0, 6
CUTOFF_HZ = 10.0
_BUTTERWORTH_Q = (0.5411961, 1.3065630)  # the two sections of the fourth order
_KEPT = 256  # samples; more than a bin holds at the highest rate

_STATE = np.dtype(
    [
        ("samples", "i8"),
        ("first", "f8", (AXES,)),  # the filter runs on the change from it, and so starts settled
        ("delays", "f8", (len(_BUTTERWORTH_Q), 2, AXES)),
        ("recent", "f8", (_KEPT, AXES)),
    ],
    align=True,
)


class Framer:
    """For one segment."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = float(rate_hz)
        self._sections = np.array([_low_pass(min(CUTOFF_HZ / rate_hz, 0.45), q) for q in _BUTTERWORTH_Q])
        self._state = np.zeros(1, _STATE)

    def process(self, stamp_ns: Stamps, accel: Floats, gyro: Floats, flags: NDArray[np.uint8]) -> Floats:
        """(bins, FRAMES_PER_BIN, AXES) for the bins that ended: acceleration, then angular rate."""
        frames = np.empty((np.count_nonzero(flags & BIN_END), FRAMES_PER_BIN, AXES))
        _frame(stamp_ns, accel, gyro, flags, self._rate_hz, self._sections, self._state, frames)
        return frames


def _low_pass(cycles_per_sample: float, q: float) -> tuple[float, float, float]:
    """The gain and the two feedback coefficients of a section whose zeros are both at -1."""
    warped = math.tan(math.pi * cycles_per_sample)
    scale = 1 / (1 + warped / q + warped**2)
    return warped**2 * scale, 2 * (warped**2 - 1) * scale, (1 - warped / q + warped**2) * scale


@kernel
def _frame(
    stamp_ns: Stamps,
    accel: Floats,
    gyro: Floats,
    flags: NDArray[np.uint8],
    rate_hz: float,
    sections: Floats,
    states: np.ndarray,
    frames: Floats,
) -> None:
    state = states[0]
    first, delays, recent = state["first"], state["delays"], state["recent"]
    count, row = state["samples"], 0
    for i in range(len(stamp_ns)):
        for axis in range(AXES):
            value = accel[i, axis] if axis < 3 else gyro[i, axis - 3]
            if count == 0:
                first[axis] = value
            value += 1e-20 - first[axis]  # a constant signal would decay into slow subnormal numbers
            for k in range(len(_BUTTERWORTH_Q)):
                scaled = sections[k, 0] * value
                value = scaled + delays[k, 0, axis]
                delays[k, 0, axis] = 2 * scaled - sections[k, 1] * value + delays[k, 1, axis]
                delays[k, 1, axis] = scaled - sections[k, 2] * value
            recent[count % _KEPT, axis] = value + first[axis]
        if flags[i] & BIN_END:
            # The newest frame lies one sample before the bin's end, so it never needs a later one.
            samples_to_end = (BIN_NS - stamp_ns[i] % BIN_NS) * rate_hz / NS_PER_S
            for frame in range(FRAMES_PER_BIN):
                back = 1.0 - samples_to_end + (FRAMES_PER_BIN - 1 - frame) * rate_hz / FRAME_HZ
                back = min(max(back, 0.0), count)
                newer, share = count - int(back), back - int(back)
                for axis in range(AXES):
                    value = recent[newer % _KEPT, axis]
                    frames[row, frame, axis] = value + share * (recent[(newer - 1) % _KEPT, axis] - value)
            row += 1
        count += 1
    state["samples"] = count
