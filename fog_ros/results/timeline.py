"""One foot's signals, reduced to a row for each decision bin, for the report's timeline."""

import numpy as np

from fog_ros.core.foot import GaitBatch
from fog_ros.core.imu import BIN_END, Continuity, Floats, Stamps

COLUMNS = {
    "angular_rate_rad_s": "%.2f",
    "acceleration_m_s2": "%.1f",
    "foot_speed_m_s": "%.2f",
    "zvei": "%.2f",
    "trei": "%.2f",
}


class Timeline:
    """The largest magnitude of each signal in the bin, and the share of the bin in ZVEI and in TREI."""

    def __init__(self) -> None:
        self._continuity = Continuity()
        self._open_bin = np.empty((len(COLUMNS), 0))

    def process(self, batch: GaitBatch) -> tuple[Stamps, Floats]:
        imu, detection = batch.imu, batch.navigation.detection
        if self._continuity.breaks_at(imu):
            self._open_bin = self._open_bin[:, :0]
        squares = [
            np.einsum("ij,ij->i", each, each) for each in (imu.gyro, imu.accel, batch.navigation.velocity)
        ]
        values = np.hstack([self._open_bin, np.array([*squares, detection.zvei, detection.trei])])
        ends = np.flatnonzero(imu.flags & BIN_END)
        edges = np.concatenate([[0], ends + self._open_bin.shape[1] + 1])
        closed, self._open_bin = values[:, : edges[-1]], values[:, edges[-1] :]
        peaks = np.sqrt(np.maximum.reduceat(closed[:3], edges[:-1], axis=1))
        shares = np.add.reduceat(closed[3:], edges[:-1], axis=1) / np.diff(edges)
        return imu.stamp_ns[ends], np.vstack([peaks, shares])
