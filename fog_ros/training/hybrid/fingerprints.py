"""How a hybrid model recognises the recordings that it was fitted on."""

import itertools
from collections.abc import Iterable

import numpy as np

from fog_ros.core.imu import Floats
from fog_ros.evaluation.labelled.walks import Walk
from fog_ros.freezing.hybrid.movement import STEP_ROTATION_POWER

FINGERPRINT_S, FEWEST_MOVING_S, MOVING_RAD_S = 30, 8, 0.3


def fingerprints_of(walk: Walk) -> list[Floats]:
    """Each sensor's mean rotation in each of the first seconds."""
    seconds = min(len(walk.stamp_ns) // 10, FINGERPRINT_S)
    rotations = np.nan_to_num(np.sqrt(walk.movement[: 10 * seconds, :, STEP_ROTATION_POWER]))
    return [rotation.reshape(seconds, 10).mean(axis=1).round(3) for rotation in rotations.T]


def is_among(walk: Walk, fingerprints: Iterable[Floats]) -> bool:
    """Whether one of them is of this recording, whatever its file format, units, rate or mounting."""
    for other, own in itertools.product(fingerprints, fingerprints_of(walk)):
        length = min(len(own), len(other))
        moving = np.flatnonzero(own[1:length] > MOVING_RAD_S) + 1
        if len(moving) >= FEWEST_MOVING_S:
            # Held against the change from second to second, as two walks of one course are much alike.
            change = np.median(np.abs(own[moving] - own[moving - 1]))
            if np.quantile(np.abs(own[moving] - other[moving]), 0.8) < 0.1 * change:
                return True
    return False
