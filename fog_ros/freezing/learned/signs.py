"""What a sensor that gives no strides can still tell a clinician, and the cue: its power and its cadence."""

import numpy as np

from fog_ros.core.imu import Floats, Mask
from fog_ros.freezing.hybrid import movement
from fog_ros.freezing.learned.bands import ACCEL_FLOOR_M_S2, CENTRES_HZ, RATE_FLOOR_RAD_S

_STEP_BANDS = sum(centre < movement.FREEZE_BAND_HZ[0] for centre in CENTRES_HZ)
LEG_LEVER_M_S, WAIST_LEVER_M_S = 2.5, 1.0  # the acceleration that counts as much as 1 rad/s of a foot
STEADY_LIKENESS, STEADY_EFFORT = 0.7, 2.0  # the effort is a feature's value: 0.64 m/s²


def add_band_powers(rows: np.ndarray, bins: Floats, has_gyro: bool, at_waist: bool) -> None:
    """Fills the two band columns of `bins` from the features: of rotation, or else of acceleration."""
    names, floor = ("turning", "rocking"), RATE_FLOOR_RAD_S
    if at_waist or not has_gyro:
        names = "vertical_acceleration", "horizontal_acceleration"
        floor = ACCEL_FLOOR_M_S2 / (WAIST_LEVER_M_S if at_waist else LEG_LEVER_M_S)
    power = floor**2 * (np.expm1(2.0 * rows[names[0]]) + np.expm1(2.0 * rows[names[1]]))
    bins[:, movement.STEP_ROTATION_POWER] = power[:, :_STEP_BANDS].sum(axis=1)
    bins[:, movement.TREMOR_ROTATION_POWER] = power[:, _STEP_BANDS:].sum(axis=1)


def walks_steadily(rows: np.ndarray) -> Mask:
    likeness = rows["likeness"][:, 0]
    return (np.minimum(likeness[:, 0], likeness[:, 1]) > STEADY_LIKENESS) & (rows["effort"] > STEADY_EFFORT)


def cadence(rows: np.ndarray) -> Floats:
    """Steps a minute; NaN unless the walking is steady."""
    likeness = np.where(walks_steadily(rows), rows["likeness"][:, 0, 1], np.nan)
    return 120.0 / np.exp(rows["stride_time"][:, 0] / likeness).astype(float)
