"""One foot's whole recording cut into still and moving parts, as in section 6.2.2 of Prateek's dissertation.

Not causal: this serves the published stride finders and the making of templates, never the pipeline.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from fog_ros.core.imu import GRAVITY, Floats, ImuBatch, Stamps
from fog_ros.gait.wavelet import POINTS

WINDOW_S = 0.125  # W
ACCEL_SIGMA, GYRO_SIGMA, THRESHOLD = 1.0, 0.8, 2.0  # σa, σω and γD
SHORTEST_MOVEMENT_S = 0.25


@dataclass(frozen=True, slots=True)
class SegmentedWalk:
    """Samples without a gap. Movement i is samples starts[i] to stops[i] - 1, and has rest on both sides."""

    stamp_ns: Stamps
    rate_hz: float
    sagittal_rate: Floats  # rad/s, mid-swing positive
    starts: Stamps
    stops: Stamps
    mid_stances: Stamps  # equation (6.5): the stillest sample before each movement, and after the last


def segmented_walks(batches: Iterable[ImuBatch]) -> list[SegmentedWalk]:
    """One for each stretch between gaps in which the foot moves."""
    stretches: dict[int, list[ImuBatch]] = {}
    for batch in batches:
        if len(batch) and batch.has_gyro:
            stretches.setdefault(batch.segment, []).append(batch)
    walks = [_segment(stretch) for stretch in stretches.values()]
    return [walk for walk in walks if walk is not None]


def zero_velocity_statistic(accel: Floats, gyro: Floats, window: int) -> Floats:
    """T of equation (6.4), over a window centred on each sample."""
    from scipy.ndimage import uniform_filter1d

    energy = (gyro**2).sum(axis=1) / GYRO_SIGMA**2 + (accel**2).sum(axis=1) / ACCEL_SIGMA**2
    mean_size = np.linalg.norm(uniform_filter1d(accel, window, axis=0), axis=1)
    return uniform_filter1d(energy, window) + GRAVITY * (GRAVITY - 2.0 * mean_size) / ACCEL_SIGMA**2


def _segment(batches: list[ImuBatch]) -> SegmentedWalk | None:
    stamps, accel, gyro = (
        np.concatenate([getattr(batch, name) for batch in batches]) for name in ("stamp_ns", "accel", "gyro")
    )
    rate_hz = batches[0].rate_hz
    statistic = zero_velocity_statistic(accel, gyro, max(2, round(WINDOW_S * rate_hz)))
    edges = np.flatnonzero(np.diff(statistic >= THRESHOLD, prepend=False, append=False))
    starts, stops = edges[0::2], edges[1::2]
    kept = (stops - starts >= SHORTEST_MOVEMENT_S * rate_hz) & (starts > 0) & (stops < len(stamps))
    starts, stops = starts[kept], stops[kept]
    if not len(starts):
        return None
    rests = zip(np.r_[0, stops], np.r_[starts, len(stamps)], strict=True)
    mid_stances = np.array([first + np.argmin(statistic[first:stop]) for first, stop in rests])
    return SegmentedWalk(stamps, rate_hz, _sagittal_rate(gyro, starts, stops), starts, stops, mid_stances)


def _sagittal_rate(gyro: Floats, starts: Stamps, stops: Stamps) -> Floats:
    """The rate about the axis that the foot turns most about. The heel rises first, which gives the sign."""
    rate = gyro @ np.linalg.eigh(gyro.T @ gyro)[1][:, -1]
    early_pitch = sum(
        np.cumsum(rate[start : (start + stop) // 2]).sum() for start, stop in zip(starts, stops, strict=True)
    )
    return -rate if early_pitch > 0 else rate


def resampled(values: Floats, points: int = POINTS) -> Floats:
    """Equation (6.10)."""
    return np.interp(np.linspace(0, len(values) - 1, points), np.arange(len(values)), values)
