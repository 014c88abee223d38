"""pFOG, pFOG-AFS and pFOG-WA: the edges of trembling intervals, weighted and fed to the point-process filter.

Equations (7.x) are those of Prateek's dissertation.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fog_ros.core.foot import GaitBatch
from fog_ros.core.imu import BIN_END, BIN_NS, Continuity, Floats, Mask, Stamps, Table
from fog_ros.core.kernels import inline_kernel, kernel
from fog_ros.freezing.published.freeze_index import BandPowerMeter
from fog_ros.freezing.published.point_process import (
    FIXED_MODEL,
    HISTORY,
    SPEED_MODEL,
    STATES,
    WEIGHTED_MODEL,
    log_intensity,
    restart,
    spike_probability,
    update,
)
from fog_ros.settings.pfog import PfogSettings

MODELS = {"pfog": FIXED_MODEL, "pfog-afs": SPEED_MODEL, "pfog-wa": WEIGHTED_MODEL}
PITCH_WIDTH_RAD = 0.1  # τ for pitch, table E.5
INDEX_CENTRE, INDEX_WIDTH = 6.0, 1.0  # μ and τ for the freeze index
_NO_STRIDES = np.empty((0, 3), np.int64), np.empty(0)
_NO_INDEX = np.empty(0)

# What the kernel carries from one batch to the next.
_BINS, _SAMPLES, _SPIKES, _SPEED, _PITCH, _TREMBLING, _SIGMA, _FLAT = range(8)
_CARRIED = _FLAT + 3


@dataclass(frozen=True, slots=True)
class PointProcessBins:
    """One value a bin; NaN without a gyroscope."""

    probability: Floats  # pFOG, p′
    intensity: Floats  # λ, the log odds of a spike


def speed_sigma_after(stride_speed: Floats) -> Floats:
    """σs after a valid stride: 0.40 from 1.00 to 1.25 m/s, in steps of 0.05 for each band of 0.25 m/s."""
    return np.clip(0.15 + 0.05 * np.ceil(stride_speed / 0.25), 0.2, 0.5)


class PointProcessDetector:
    """One foot's pFOG. `method` is a key of MODELS."""

    def __init__(self, settings: PfogSettings, method: str = "pfog") -> None:
        self._settings = settings
        self._model = MODELS[method].packed()
        self._adaptive = method != "pfog"
        self._meter = BandPowerMeter() if method == "pfog-wa" else None
        self.reset()

    @property
    def threshold(self) -> float:
        return self._settings.threshold

    def configure(self, settings: PfogSettings) -> None:
        self._settings = settings

    def reset(self) -> None:
        self._continuity = Continuity()
        self._start()
        if self._meter is not None:
            self._meter.reset()

    def process(self, batch: GaitBatch) -> Floats:
        return self.measure(batch).probability

    def measure(self, batch: GaitBatch) -> PointProcessBins:
        """`process` with the intensity too. Call one or the other, once for each batch."""
        imu, navigation = batch.imu, batch.navigation
        if self._continuity.breaks_at(imu):
            self._start()
        bins = np.count_nonzero(imu.flags & BIN_END)
        if not imu.has_gyro:
            return PointProcessBins(np.full(bins, np.nan), np.full(bins, np.nan))
        probability, intensity = np.empty(bins), np.empty(bins)
        stride_stamps, stride_sigmas = _valid_strides(batch.strides) if self._adaptive else _NO_STRIDES
        _filter_bins(
            imu.stamp_ns,
            imu.flags,
            navigation.detection.trei,
            navigation.detection.stance,
            navigation.velocity,
            navigation.orientation,
            _NO_INDEX if self._meter is None else self._meter.process(imu).index,
            self._meter is not None,
            stride_stamps,
            stride_sigmas,
            self._settings.speed_sigma,
            self._model,
            self._state,
            self._covariance,
            self._history,
            self._carried,
            self._pending,
            probability,
            intensity,
        )
        return PointProcessBins(probability, intensity)

    def _start(self) -> None:
        self._state, self._covariance = np.zeros(STATES), np.zeros((STATES, STATES))
        self._history = np.zeros((2, HISTORY))  # w δB and p, the newest bin first
        self._carried = np.zeros(_CARRIED)
        self._pending = np.zeros(
            3, np.int64
        )  # whether this bin has had a valid stride; its first and last bin


def _valid_strides(strides: Table) -> tuple[Stamps, Floats]:
    if not len(strides):
        return _NO_STRIDES
    valid = strides[strides["matches_template"] & np.isfinite(strides["speed_m_s"])]
    stamps = np.column_stack([valid["reported_ns"], valid["start_ns"], valid["end_ns"]])
    return stamps, speed_sigma_after(valid["speed_m_s"])


@inline_kernel
def _pitch_from_flat(orientation: Floats, sample: int, in_stance: bool, carried: Floats) -> float:
    """How far the foot has tipped since its last stance: its pitch, whatever the mounting."""
    x, y, z, w = (
        orientation[sample, 0],
        orientation[sample, 1],
        orientation[sample, 2],
        orientation[sample, 3],
    )
    up = (2.0 * (x * z - w * y), 2.0 * (y * z + w * x), 1.0 - 2.0 * (x * x + y * y))
    cosine = 0.0
    for axis in range(3):
        if in_stance:
            carried[_FLAT + axis] = up[axis]
        cosine += carried[_FLAT + axis] * up[axis]
    return math.acos(max(-1.0, min(1.0, cosine)))


@inline_kernel
def _speed_weight(speed: float, sigma: float) -> float:
    """Equation (7.1)."""
    return math.exp(-0.5 * (speed / sigma) ** 2) / (math.sqrt(2.0 * math.pi) * sigma)


@inline_kernel
def _averaged_weight(speed_weight: float, pitch: float, index: float) -> float:
    """Equations (7.7) and (7.8). An index above μ keeps the full weight; an unknown one has none."""
    index_weight = (
        0.0 if math.isnan(index) else math.exp(-((min(index - INDEX_CENTRE, 0.0) / INDEX_WIDTH) ** 2))
    )
    return (speed_weight + math.exp(-((pitch / PITCH_WIDTH_RAD) ** 2)) + index_weight) / 3.0


@kernel
def _filter_bins(
    stamp_ns: Stamps,
    flags: NDArray[np.uint8],
    trei: Mask,
    stance: Mask,
    velocity: Floats,
    orientation: Floats,
    freeze_index: Floats,
    averaged: bool,
    stride_stamps: Stamps,
    stride_sigmas: Floats,
    first_sigma: float,
    model: Floats,
    state: Floats,
    covariance: Floats,
    history: Floats,
    carried: Floats,
    pending: Stamps,
    probability: Floats,
    intensity: Floats,
) -> None:
    weights, recent = history[0], history[1]
    scratch = np.empty((2, STATES))
    row = stride = 0
    for sample in range(len(stamp_ns)):
        if carried[_BINS] == 0.0 and carried[_SAMPLES] == 0.0:
            restart(model, state, covariance)
            carried[_TREMBLING] = trei[sample]
        carried[_SAMPLES] += 1.0
        carried[_SPIKES] += carried[_TREMBLING] != trei[sample]
        carried[_TREMBLING] = trei[sample]
        carried[_SPEED] += math.sqrt(
            velocity[sample, 0] ** 2 + velocity[sample, 1] ** 2 + velocity[sample, 2] ** 2
        )
        if averaged:
            carried[_PITCH] += _pitch_from_flat(orientation, sample, stance[sample], carried)
        while stride < len(stride_sigmas) and stride_stamps[stride, 0] <= stamp_ns[sample]:
            pending[0] = 1
            pending[1], pending[2] = stride_stamps[stride, 1] // BIN_NS, stride_stamps[stride, 2] // BIN_NS
            carried[_SIGMA] = stride_sigmas[stride]
            stride += 1
        if not flags[sample] & BIN_END:
            continue

        for lag in range(HISTORY - 1, 0, -1):
            weights[lag], recent[lag] = weights[lag - 1], recent[lag - 1]
        weights[0] = 0.0
        if carried[_SPIKES]:
            sigma = carried[_SIGMA] if carried[_SIGMA] else first_sigma
            weights[0] = _speed_weight(carried[_SPEED] / carried[_SAMPLES], sigma)
            if averaged:
                weights[0] = _averaged_weight(
                    weights[0], carried[_PITCH] / carried[_SAMPLES], freeze_index[row]
                )
        update(model, state, covariance, weights, carried[_SPIKES], scratch)
        intensity[row] = log_intensity(model, state, weights)
        recent[0] = spike_probability(intensity[row])
        total = 0.0
        for lag in range(HISTORY):
            total += recent[lag]
        probability[row] = total / HISTORY

        if pending[0]:  # edges within a valid stride are no sign of freezing
            restart(model, state, covariance)
            for lag in range(HISTORY):
                if pending[1] <= stamp_ns[sample] // BIN_NS - lag <= pending[2]:
                    weights[lag] = 0.0
            pending[0] = 0
        row += 1
        carried[_BINS] += 1.0
        carried[_SAMPLES] = carried[_SPIKES] = carried[_SPEED] = carried[_PITCH] = 0.0
