"""Recognises a recording whatever its name, file format, units or mounting."""

from collections.abc import Sequence

import numpy as np

from fog_ros.core.imu import Floats, ImuBatch, Mask
from fog_ros.freezing.learned.frames import FRAME_HZ, Framer

LONGEST_S, SHORTEST_S = 30, 5
LEAST_CHANGE = 0.02  # from second to second; a signal without it could be anyone's


def fingerprint(segment: ImuBatch) -> Floats:
    """The logarithm of how fast the acceleration changed, in each of the first seconds."""
    head = segment.part(0, round((LONGEST_S + 1) * segment.rate_hz))
    frames = Framer(head.rate_hz).process(head.stamp_ns, head.accel, head.gyro, head.flags)
    steps = np.linalg.norm(np.diff(frames[:, :, :3].reshape(-1, 3), axis=0), axis=1)
    seconds = min(int(len(steps) / FRAME_HZ), LONGEST_S)
    return np.log(steps[: int(seconds * FRAME_HZ)].reshape(seconds, int(FRAME_HZ)).mean(axis=1) + 1e-3)


class FingerprintIndex:
    def __init__(self, fingerprints: Sequence[Floats]) -> None:
        self._table = np.full((len(fingerprints), LONGEST_S), np.nan)
        for row, values in zip(self._table, fingerprints, strict=True):
            row[: len(values)] = values[:LONGEST_S]

    def matches(self, fingerprints: Sequence[Floats]) -> Mask:
        """Which of the index's are of the same recording as one of these."""
        found = np.zeros(len(self._table), bool)
        for own in fingerprints:
            # Held against the change from second to second, as two walks of one course are much alike.
            if len(own) >= SHORTEST_S and (change := np.median(np.abs(np.diff(own)))) > LEAST_CHANGE:
                apart = np.abs(self._table[:, : len(own)] - own)
                compared = np.isfinite(apart).sum(axis=1)
                close = (apart < min(0.1 * change, 0.02) + 0.004).sum(axis=1)  # models store 11 bits
                found |= (compared >= SHORTEST_S) & (close >= np.maximum(0.8 * compared, SHORTEST_S))
        return found
