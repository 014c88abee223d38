"""The body's path and heading as one foot tells them, in that foot's own frame."""

import cmath
import math
import statistics
from collections import deque
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from fog_ros.context.anchor import Anchor
from fog_ros.context.trail import TRAIL_BINS, Points, Trail
from fog_ros.core.foot import GaitBatch
from fog_ros.core.imu import BIN_END, BIN_NS, NS_PER_S, Continuity, Floats

QUEUED_BINS = 1200
BIN_S = BIN_NS / NS_PER_S
HALF_STEP_WIDTH_M = 0.08
LEAST_STRIDE_M = 0.3  # shorter ones say little about which way the foot points
STRIDE_MEMORY = 0.98
USUAL_CYCLE_BINS, CYCLE_RANGE_BINS = 11, (6, 16)


class FootBin(NamedTuple):
    stamp_ns: int
    position: complex
    orientation: Floats  # (3, 3) sensor to world
    planted: bool
    cycle_time_s: float  # of a stride reported in this bin; else NaN
    first: bool  # the foot's frame starts here


class FootOdometry:
    """Learns from its strides which way the foot points, so the sensor may be mounted any way."""

    def __init__(self, foot: str) -> None:
        self._to_body = HALF_STEP_WIDTH_M * (1j if foot == "right" else -1j)
        self._continuity = Continuity()
        self._queue: deque[FootBin] = deque(maxlen=QUEUED_BINS)
        self._cycles: deque[float] = deque(maxlen=5)
        self._first, self._cycle_time_s = True, math.nan
        self.latest_bin = self.current_bin = self.stamp_ns = -1
        self._restart()

    def _restart(self) -> None:
        self.anchor: Anchor | None = None
        self._path = Trail()  # the sensor's
        self._axes = np.zeros((TRAIL_BINS, 3), complex)  # the sensor's three axes, seen from above
        self._left_axis = np.zeros(3)
        self._stance: FootBin | None = None
        self.trail = Trail()  # the body's
        self.facings: Points = np.zeros(TRAIL_BINS, complex)  # unit vectors; 0 until the first stride

    def add(self, batch: GaitBatch) -> None:
        imu, navigation = batch.imu, batch.navigation
        self._first |= self._continuity.breaks_at(imu)
        if not imu.has_gyro:
            return
        strides = deque(batch.strides[["reported_ns", "cycle_time_s"]].tolist())
        ends = np.flatnonzero(imu.flags & BIN_END)
        matrices = Rotation.from_quat(navigation.orientation[ends]).as_matrix() if len(ends) else ()
        for end, matrix in zip(ends, matrices, strict=True):
            stamp, position = int(imu.stamp_ns[end]), complex(*navigation.position[end, :2])
            while strides and strides[0][0] <= stamp:
                self._cycle_time_s = strides.popleft()[1]
            planted = bool(navigation.planted[end])
            self._queue.append(FootBin(stamp, position, matrix, planted, self._cycle_time_s, self._first))
            self._first, self._cycle_time_s, self.latest_bin = False, math.nan, stamp // BIN_NS
        if strides:
            self._cycle_time_s = strides[-1][1]

    @property
    def next_bin(self) -> int | None:
        return self._queue[0].stamp_ns // BIN_NS if self._queue else None

    def advance(self, until_bin: int) -> None:
        while self._queue and self._queue[0].stamp_ns // BIN_NS <= until_bin:
            self._take(self._queue.popleft())

    @property
    def cycle_bins(self) -> int:
        if not self._cycles:
            return USUAL_CYCLE_BINS
        shortest, longest = CYCLE_RANGE_BINS
        return min(max(round(statistics.median(self._cycles) / BIN_S), shortest), longest)

    @property
    def velocity(self) -> complex:
        """Over the last gait cycle."""
        bins, points = self.cycle_bins, self.trail.points
        return complex(points[-1] - points[-1 - bins]) / (bins * BIN_S)

    @property
    def body_position(self) -> complex:
        """The mean over the last cycle, brought forward to now."""
        bins = self.cycle_bins
        return self.trail.mean(bins) + self.velocity * (bins - 1) * BIN_S / 2

    @property
    def facing(self) -> complex:
        return complex(self.facings[-1])

    @property
    def turn_rate_rad_s(self) -> float:
        bins = self.cycle_bins
        facing = self.facings[-1 - bins :]
        if not facing.all():
            return 0.0
        return float(np.sum(np.angle(facing[1:] * facing[:-1].conj()))) / (bins * BIN_S)

    def _take(self, sample: FootBin) -> None:
        if sample.first:
            self._restart()
        self.stamp_ns, self.current_bin = sample.stamp_ns, sample.stamp_ns // BIN_NS
        if sample.cycle_time_s > 0:
            self._cycles.append(sample.cycle_time_s)
        if sample.planted:
            self._learn_axis(sample)
        self._path.append(sample.position)
        self._axes = np.vstack([self._axes[1:], sample.orientation[0] + 1j * sample.orientation[1]])
        # The axis across the foot stays level through the swing, unlike the one along it.
        left = self._axes @ self._left_axis
        self.facings = -1j * left / np.maximum(np.abs(left), 1e-12)
        self.trail.points = self._path.points + self.facings * self._to_body
        if self.anchor is not None and not cmath.isnan(mean := self.trail.mean(self.cycle_bins)):
            self.anchor.move_to(mean)

    def _learn_axis(self, stance: FootBin) -> None:
        before, self._stance = self._stance, stance
        if before is not None and abs(stride := stance.position - before.position) > LEAST_STRIDE_M:
            across = np.array([-stride.imag, stride.real, 0.0]) * abs(stride)
            self._left_axis = STRIDE_MEMORY * self._left_axis + across @ (
                before.orientation + stance.orientation
            )
