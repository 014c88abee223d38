"""One sensor's signals, reduced to a row for each decision bin, for the report's timeline."""

import numpy as np

from fog_ros.core.foot import GaitBatch, SensorBatch, samples_of
from fog_ros.core.imu import BIN_END, STRIDE_RATE_HZ, Continuity, Floats, Stamps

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

    def process(self, batch: SensorBatch) -> tuple[Stamps, Floats]:
        imu = samples_of(batch)
        if self._continuity.breaks_at(imu):
            self._open_bin = self._open_bin[:, :0]
        signals = np.full((len(COLUMNS), len(imu)), np.nan)
        signals[:2] = _squares(imu.gyro), _squares(imu.accel)
        if isinstance(batch, GaitBatch) and imu.rate_hz >= STRIDE_RATE_HZ:
            detection = batch.navigation.detection
            signals[2:] = _squares(batch.navigation.velocity), detection.zvei, detection.trei
        values = np.hstack([self._open_bin, signals])
        ends = np.flatnonzero(imu.flags & BIN_END)
        edges = np.concatenate([[0], ends + self._open_bin.shape[1] + 1])
        closed, self._open_bin = values[:, : edges[-1]], values[:, edges[-1] :]
        peaks = np.sqrt(np.maximum.reduceat(closed[:3], edges[:-1], axis=1))
        shares = np.add.reduceat(closed[3:], edges[:-1], axis=1) / np.diff(edges)
        return imu.stamp_ns[ends], np.vstack([peaks, shares])


def _squares(vectors: Floats) -> Floats:
    return np.einsum("ij,ij->i", vectors, vectors)
