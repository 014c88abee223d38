"""The power of a sensor's motion in six bands, parted into what is vertical and what is not."""

import math

import numpy as np

from fog_ros.core.imu import Floats
from fog_ros.core.kernels import fast_kernel
from fog_ros.freezing.learned.frames import AXES, FRAME_HZ, FRAMES_PER_BIN

CENTRES_HZ = (0.5, 1.0, 1.9, 3.2, 5.0, 7.8)
BANDS = len(CENTRES_HZ)
_LANES = AXES * BANDS
_Q = 1.0
ACCEL_FLOOR_M_S2, RATE_FLOOR_RAD_S = 0.03, 0.015  # above the noise of any usable sensor

BAND_FEATURES = np.dtype(
    [
        ("vertical_acceleration", "f4", (BANDS,)),
        ("horizontal_acceleration", "f4", (BANDS,)),
        ("turning", "f4", (BANDS,)),
        ("rocking", "f4", (BANDS,)),
    ]
)


def _coefficients() -> Floats:
    """Rows for the gain, the two feedbacks, and what turns the slope into the quadrature component."""
    angle = np.repeat(2 * np.pi * np.array(CENTRES_HZ) / FRAME_HZ, AXES)
    alpha = np.sin(angle) / (2 * _Q)
    section = np.array([alpha, -2 * np.cos(angle), 1 - alpha]) / (1 + alpha)
    return np.vstack([section, 0.5 / np.cos(angle / 2), 0.5 / np.sin(angle / 2)])


_COEFFICIENTS = _coefficients()


class BandMeter:
    def __init__(self) -> None:
        self._first: Floats | None = None
        self._delays = np.zeros((5, _LANES))

    def process(self, frames: Floats, up: Floats) -> np.ndarray:
        """`up` is a unit vector for each bin. Gives the logarithms of amplitudes over their floors."""
        if self._first is None:
            self._first = np.tile(frames[0, 0], BANDS)
        rows = np.empty(len(frames), BAND_FEATURES)
        _measure(frames, up, self._first, _COEFFICIENTS, self._delays, rows)
        return rows


@fast_kernel
def _measure(
    frames: Floats, up: Floats, first: Floats, coefficients: Floats, delays: Floats, rows: np.ndarray
) -> None:
    signal, real, imaginary = np.empty(_LANES), np.empty(_LANES), np.empty(_LANES)
    whole, vertical = np.empty(2 * BANDS), np.empty(2 * BANDS)
    for k in range(len(frames)):
        whole[:] = 0.0
        vertical[:] = 0.0
        for frame in range(FRAMES_PER_BIN):
            for band in range(BANDS):
                for axis in range(AXES):
                    signal[band * AXES + axis] = frames[k, frame, axis]
            for lane in range(_LANES):
                gain, once, twice = coefficients[0, lane], coefficients[1, lane], coefficients[2, lane]
                # The dither keeps a constant signal from decaying into slow subnormal numbers.
                scaled = gain * (signal[lane] - first[lane] + 1e-9 * frame)
                value = scaled + delays[0, lane]
                delays[0, lane] = delays[1, lane] - once * value
                delays[1, lane] = -scaled - twice * value
                scaled = gain * value
                value = scaled + delays[2, lane]
                delays[2, lane] = delays[3, lane] - once * value
                delays[3, lane] = -scaled - twice * value
                real[lane] = coefficients[3, lane] * (value + delays[4, lane])
                imaginary[lane] = coefficients[4, lane] * (value - delays[4, lane])
                delays[4, lane] = value
            for triple in range(2 * BANDS):
                along = across = 0.0
                for axis in range(3):
                    a, b = real[3 * triple + axis], imaginary[3 * triple + axis]
                    whole[triple] += a * a + b * b
                    along += a * up[k, axis]
                    across += b * up[k, axis]
                vertical[triple] += along * along + across * across
        row = rows[k]
        for band in range(BANDS):
            accel, rate = 2 * band, 2 * band + 1
            row["vertical_acceleration"][band] = _level(vertical[accel], ACCEL_FLOOR_M_S2)
            row["horizontal_acceleration"][band] = _level(whole[accel] - vertical[accel], ACCEL_FLOOR_M_S2)
            row["turning"][band] = _level(vertical[rate], RATE_FLOOR_RAD_S)
            row["rocking"][band] = _level(whole[rate] - vertical[rate], RATE_FLOOR_RAD_S)


@fast_kernel
def _level(summed_power: float, floor: float) -> float:
    return 0.5 * math.log(np.float32(1.0 + summed_power / (2 * FRAMES_PER_BIN * floor * floor)))
