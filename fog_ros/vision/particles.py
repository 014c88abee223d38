"""One person's particle filter over position and velocity on the floor.

Particles move at constant velocity under random acceleration, which is calm for most and abrupt for a few.
With a measurement, each draws its acceleration given that measurement (the optimal proposal), so that a
few hundred suffice even at 4 frames/s. Without one, those survive that are hidden.
"""

import math

import numpy as np

from fog_ros.core.imu import Floats

PARTICLES = 256
CALM, ABRUPT = 0.5, 1.6  # the velocity's random walk, m/s in √s
ABRUPT_SHARE = 0.2
FIRST_SPEED_SD_M_S = 0.8
FASTEST_M_S = 2.5
SWAY_M = 0.05  # the random walk, m in √s, of the body's centre apart from its velocity
STILL_M_S, STAYS_S = 0.2, 5.0


class ParticleFilter:
    """Positions and velocities are complex numbers, x + iy."""

    def __init__(self, position: complex, position_sd_m: float, rng: np.random.Generator) -> None:
        self._rng = rng
        self._elapsed_s = 0.0
        self._velocity_variance = self._position_variance = np.zeros(PARTICLES)
        self.restart(position, position_sd_m)

    def restart(self, position: complex, position_sd_m: float) -> None:
        self.positions = position + position_sd_m * self._noise()
        self._velocities = FIRST_SPEED_SD_M_S * self._noise()

    @property
    def position(self) -> complex:
        return complex(self.positions.sum()) / PARTICLES

    @property
    def velocity(self) -> complex:
        return complex(self._velocities.sum()) / PARTICLES

    @property
    def position_sd_m(self) -> float:
        offsets = self.positions - self.position
        return math.sqrt(np.vdot(offsets, offsets).real / (2 * PARTICLES))

    def predict(self, elapsed_s: float) -> None:
        """Moves every particle on; `correct` or `diffuse` must follow, and adds the random part."""
        self._elapsed_s = elapsed_s
        self.positions = self.positions + elapsed_s * self._velocities
        agility = np.where(self._rng.random(PARTICLES) < ABRUPT_SHARE, ABRUPT**2, CALM**2)
        self._velocity_variance = agility * elapsed_s
        self._position_variance = self._velocity_variance * elapsed_s**2 / 3 + SWAY_M**2 * elapsed_s

    def likelihoods(self, measured: complex, sd_m: float) -> Floats:
        """Each particle's density, per m², of a measured position."""
        variance = self._position_variance + sd_m**2
        return np.exp(-0.5 * np.abs(measured - self.positions) ** 2 / variance) / (2 * math.pi * variance)

    def correct(self, measured: complex, sd_m: float) -> None:
        self.resample(self.likelihoods(measured, sd_m))
        gain = self._position_variance / (self._position_variance + sd_m**2)
        self._shift(gain * (measured - self.positions) + np.sqrt(gain) * sd_m * self._noise())

    def diffuse(self) -> None:
        """Whoever is about still stays so for a while, as a frozen person does; the others wander."""
        slow = np.abs(self._velocities) < STILL_M_S
        stays = slow & (self._rng.random(PARTICLES) > self._elapsed_s / STAYS_S)
        self._shift(np.where(stays, 0, np.sqrt(self._position_variance) * self._noise()))
        self._velocities[slow] += FIRST_SPEED_SD_M_S * self._noise()[slow]
        self._velocities[stays] = 0

    def resample(self, weights: Floats) -> None:
        """Systematic resampling, which changes nothing if the weights are equal."""
        ladder = np.cumsum(weights + 1e-300)
        rungs = (np.arange(PARTICLES) + self._rng.random()) * (ladder[-1] / PARTICLES)
        chosen = np.minimum(np.searchsorted(ladder, rungs), PARTICLES - 1)
        self.positions, self._velocities = self.positions[chosen], self._velocities[chosen]
        self._position_variance = self._position_variance[chosen]
        self._velocity_variance = self._velocity_variance[chosen]

    def _shift(self, shift: np.ndarray) -> None:
        """Adds the random part of the move, and the change of velocity that goes with it."""
        covariance = self._velocity_variance * self._elapsed_s / 2
        gain = covariance / self._position_variance
        velocities = self._velocities + gain * shift
        velocities += np.sqrt(self._velocity_variance - gain * covariance) * self._noise()
        self.positions = self.positions + shift
        self._velocities = velocities * (FASTEST_M_S / np.maximum(np.abs(velocities), FASTEST_M_S))

    def _noise(self) -> np.ndarray:
        return self._rng.standard_normal(2 * PARTICLES).view(np.complex128)
