"""What the network sees of each bin. Nothing here depends on how the sensor is mounted, or on its side."""

import numpy as np
from numpy.typing import NDArray

from fog_ros.core.imu import Floats
from fog_ros.freezing.hybrid.features import GAIT_FEATURES, FeatureExtractor
from fog_ros.freezing.learned.bands import BAND_FEATURES, BandMeter
from fog_ros.freezing.learned.motion import MOTION_FEATURES, MotionMeter
from fog_ros.freezing.learned.rhythm import RHYTHM_FEATURES, RhythmMeter

Singles = NDArray[np.float32]

ROW = np.dtype(
    [
        *MOTION_FEATURES.descr,
        *BAND_FEATURES.descr,
        *RHYTHM_FEATURES.descr,
        ("at_waist", "f4"),  # a foot and an ankle are one place, so that each learns from the other
        ("stepping", "f4", (len(GAIT_FEATURES),)),  # the hybrid's, of a leg with a gyroscope; else 0
    ]
)
FEATURES = tuple(
    name + "".join(f"_{position}" for position in index)
    for name in ROW.names or ()
    for index in np.ndindex(ROW[name].shape)
)


def named(features: Singles) -> np.ndarray:
    """A view of rows of FEATURES as records of ROW."""
    return features.view(ROW)[..., 0]


class FeatureMeter:
    """For one segment."""

    def __init__(self, has_gyro: bool, at_waist: bool) -> None:
        self._motion, self._bands, self._rhythm = MotionMeter(has_gyro), BandMeter(), RhythmMeter(has_gyro)
        self._stepping = FeatureExtractor() if has_gyro and not at_waist else None
        self._at_waist = at_waist

    def process(self, frames: Floats) -> tuple[Singles, Floats]:
        """A row of FEATURES and a row of `movement` for each bin."""
        motion, up, movement = self._motion.process(frames)
        features = np.zeros((len(frames), len(FEATURES)), np.float32)
        if len(frames):
            groups = motion, self._bands.process(frames, up), self._rhythm.process(frames)
            columns = [rows.view(np.float32).reshape(len(frames), -1) for rows in groups]
            np.concatenate(columns, axis=1, out=features[:, : FEATURES.index("at_waist")])
            named(features)["at_waist"] = self._at_waist
            if self._stepping:
                named(features)["stepping"] = self._stepping.process(movement)[:, : len(GAIT_FEATURES)]
        return features, movement
