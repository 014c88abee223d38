"""Makes slower walkers with shorter steps out of the few, brisk ones in recordings without freezes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fog_ros.core.imu import BIN_NS, Floats
from fog_ros.evaluation.labelled.walks import Walk
from fog_ros.freezing.hybrid import movement
from fog_ros.freezing.hybrid.features import FeatureExtractor

# Factors on durations, lengths and foot angles.
VARIANTS = ((1.15, 0.85, 0.9), (1.0, 0.7, 0.8), (1.25, 1.0, 1.0), (0.9, 0.8, 0.6), (1.1, 0.6, 0.65))


def gentler_variants(walk: Walk) -> Iterator[Walk]:
    """The walk itself, then each foot of it in every variant."""
    yield walk
    for foot, bins in zip(walk.sensors, walk.movement.swapaxes(0, 1), strict=True):
        known = bins[~np.isnan(bins[:, 0])]
        for factors in VARIANTS if len(known) > 1 else ():
            scaled = rescaled(known, *factors)
            nowhere = np.zeros(len(scaled), bool)
            yield replace(
                walk,
                sensors=(foot,),
                stamp_ns=BIN_NS * np.arange(1, len(scaled) + 1),
                frozen=nowhere,
                labelled=~nowhere,
                as_feet=np.column_stack([scaled, FeatureExtractor().process(scaled), nowhere])[:, None],
            )


def rescaled(bins: Floats, duration: float, length: float, angle: float) -> Floats:
    factors = np.empty(movement.MOVEMENT_COLUMNS)
    factors[[movement.SPEED, movement.FORWARD_SPEED]] = length / duration
    factors[movement.TURN_RATE] = 1 / duration
    factors[[movement.TILT, movement.HEEL_RAISE]] = angle
    factors[movement.PITCH_RATE] = angle / duration
    factors[[movement.ROCKING_POWER, movement.STEP_ROTATION_POWER, movement.TREMOR_ROTATION_POWER]] = (
        angle / duration
    ) ** 2
    times = np.arange(0, len(bins) - 1, 1 / duration)
    return factors * np.column_stack([np.interp(times, np.arange(len(bins)), column) for column in bins.T])
