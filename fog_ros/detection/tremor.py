"""Detector-I and Detector-II of Prateek et al. (2018): is the foot still, trembling or moving?

Both tests need only the window's first and second moments, so a sample costs the same at any rate.
Symmetric 3×3 matrices are tuples (xx, yy, zz, xy, xz, yz), which stay in registers.
"""

import math
from dataclasses import dataclass

import numpy as np

from fog_ros.core.imu import GRAVITY, Continuity, Floats, ImuBatch, Mask
from fog_ros.core.kernels import inline_kernel, kernel
from fog_ros.settings.tremor import TremorSettings

Vector = tuple[float, float, float]
Symmetric = tuple[float, float, float, float, float, float]

MAX_ITERATIONS = 3  # I of algorithm 1
COST_TOLERANCE = 0.05  # ε of algorithm 1, for each sample of the window, (m/s²)²
_SQUARINGS = 8
_MOMENTS = 10  # acceleration (3), its products (6), squared angular rate (1)
_TINY = 1e-12


@dataclass(frozen=True, slots=True)
class TremorEvents:
    """One value for each sample, from the window that ends with it."""

    zvei: Mask
    trei: Mask
    motion_statistic: Floats  # T_D1, equation (4)
    stillness_statistic: Floats  # T_D2, equation (7)
    tremor_axis: Floats  # (n, 3) û


class TremorDetector:
    def __init__(self, settings: TremorSettings) -> None:
        self._settings = settings
        self.reset()

    def configure(self, settings: TremorSettings) -> None:
        self._settings = settings

    def reset(self) -> None:
        self._continuity = Continuity()
        self._start_window(1)

    def process(self, batch: ImuBatch) -> TremorEvents:
        settings, count = self._settings, len(batch)
        length = max(2, round(settings.window_s * batch.rate_hz))
        if self._continuity.breaks_at(batch) or (count and length != len(self._window)):
            self._start_window(length)
        motion, stillness, axis = np.empty(count), np.empty(count), np.empty((count, 3))
        _statistics(
            batch.accel,
            batch.gyro,
            self._window,
            self._sums,
            self._seen,
            settings.statistic == "axial",
            settings.accel_sigma**-2,
            settings.gyro_sigma**-2,
            motion,
            stillness,
            axis,
        )
        self._seen += count
        grounded = motion < settings.motion_threshold
        still = stillness < settings.stillness_threshold
        return TremorEvents(grounded & still, grounded & ~still, motion, stillness, axis)

    def _start_window(self, length: int) -> None:
        self._window = np.zeros((length, _MOMENTS))
        self._sums = np.zeros((2, _MOMENTS))  # over the window; since the ring last wrapped
        self._seen = 0


@inline_kernel
def _unit(x: float, y: float, z: float) -> Vector:
    squared = x * x + y * y + z * z
    if squared == 0.0:
        return 0.0, 0.0, 1.0
    scale = 1.0 / math.sqrt(squared)
    return x * scale, y * scale, z * scale


@inline_kernel
def _scatter(covariance: Symmetric, offset: Vector) -> Symmetric:
    """G / N: the window's second moment about a point that lies `offset` from its mean."""
    xx, yy, zz, xy, xz, yz = covariance
    x, y, z = offset
    return xx + x * x, yy + y * y, zz + z * z, xy + x * y, xz + x * z, yz + y * z


@inline_kernel
def _principal_axis(matrix: Symmetric) -> Vector:
    """The leading eigenvector (A.8), as a column of the matrix's 256th power: no trigonometry, no search."""
    xx, yy, zz, xy, xz, yz = matrix
    trace = xx + yy + zz
    if trace < _TINY:
        return 0.0, 0.0, 1.0
    scale = 1.0 / trace
    xx, yy, zz, xy, xz, yz = xx * scale, yy * scale, zz * scale, xy * scale, xz * scale, yz * scale
    for _ in range(_SQUARINGS):
        xx, yy, zz, xy, xz, yz = (
            xx * xx + xy * xy + xz * xz,
            xy * xy + yy * yy + yz * yz,
            xz * xz + yz * yz + zz * zz,
            xy * (xx + yy) + xz * yz,
            xz * (xx + zz) + xy * yz,
            yz * (yy + zz) + xy * xz,
        )
    if xx >= yy and xx >= zz:
        yy, zz = xy, xz
    elif yy >= zz:
        xx, zz = xy, yz
    else:
        xx, yy = xz, yz
    return _unit(xx, yy, zz)


@inline_kernel
def _fit_tremor(mean: Vector, covariance: Symmetric) -> tuple[Vector, float, float, float]:
    """Algorithm 1. Returns û and the mean energies: along it, across it, and about gravity at rest."""
    mx, my, mz = mean
    vx, vy, vz = _unit(mx, my, mz)
    offset = (mx - GRAVITY * vx, my - GRAVITY * vy, mz - GRAVITY * vz)
    scatter = _scatter(covariance, offset)
    at_rest = scatter[0] + scatter[1] + scatter[2]
    ux = uy = uz = along = across = 0.0
    for _ in range(MAX_ITERATIONS):
        ux, uy, uz = _principal_axis(scatter)
        if ux * offset[0] + uy * offset[1] + uz * offset[2] < 0.0:  # η > 0 in (A.11) settles the sign
            ux, uy, uz = -ux, -uy, -uz
        vx, vy, vz = _unit(mx - ux, my - uy, mz - uz)
        offset = (mx - GRAVITY * vx, my - GRAVITY * vy, mz - GRAVITY * vz)
        scatter = _scatter(covariance, offset)
        xx, yy, zz, xy, xz, yz = scatter
        along = (
            xx * ux * ux + yy * uy * uy + zz * uz * uz + 2.0 * (xy * ux * uy + xz * ux * uz + yz * uy * uz)
        )
        previous, across = across, xx + yy + zz - along
        if abs(across - previous) < COST_TOLERANCE:
            break
    return (ux, uy, uz), along, across, at_rest


@kernel
def _statistics(
    accel: Floats,
    gyro: Floats,
    window: Floats,
    sums: Floats,
    seen: int,
    axial: bool,
    accel_weight: float,
    gyro_weight: float,
    motion: Floats,
    stillness: Floats,
    axis: Floats,
) -> None:
    length = len(window)
    slot = seen % length
    for sample in range(len(accel)):
        x, y, z = accel[sample, 0], accel[sample, 1], accel[sample, 2]
        spin = gyro[sample, 0] ** 2 + gyro[sample, 1] ** 2 + gyro[sample, 2] ** 2
        terms = (x, y, z, x * x, y * y, z * z, x * y, x * z, y * z, spin)
        for moment in range(_MOMENTS):
            term = terms[moment]
            sums[0, moment] += term - window[slot, moment]
            sums[1, moment] += term
            window[slot, moment] = term
        slot += 1
        if slot == length:
            # The second sum now spans the window and was never subtracted from, so rounding cannot build up.
            slot = 0
            for moment in range(_MOMENTS):
                sums[0, moment], sums[1, moment] = sums[1, moment], 0.0

        share = 1.0 / min(seen + sample + 1, length)
        x, y, z = sums[0, 0] * share, sums[0, 1] * share, sums[0, 2] * share
        covariance = (
            sums[0, 3] * share - x * x,
            sums[0, 4] * share - y * y,
            sums[0, 5] * share - z * z,
            sums[0, 6] * share - x * y,
            sums[0, 7] * share - x * z,
            sums[0, 8] * share - y * z,
        )
        direction, along, across, at_rest = _fit_tremor((x, y, z), covariance)
        axis[sample, 0], axis[sample, 1], axis[sample, 2] = direction
        motion[sample] = accel_weight * (along if axial else across)
        unexplained = across if axial else at_rest - across
        stillness[sample] = gyro_weight * sums[0, 9] * share + accel_weight * unexplained
