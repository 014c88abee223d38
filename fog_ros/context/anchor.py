"""Ties a foot's own frame to the home's: a Kalman filter over position and rotation."""

import cmath
import math

import numpy as np

from fog_ros.context.trail import Match

TRACK_SD_M = 0.25  # generous, since the errors of successive bins are much alike
SLIP_M2_PER_M = 0.04**2
TWIST_RAD2_PER_M = math.radians(0.6) ** 2
DRIFT_RAD2_PER_BIN = math.radians(0.1) ** 2


class Anchor:
    def __init__(self, match: Match) -> None:
        self._foot, self._home = match.foot_centre, match.track_centre
        self.angle = cmath.phase(match.rotation)
        self._covariance = np.diag([0.1**2, 0.1**2, (0.3 / match.extent_m) ** 2])

    @property
    def position_sd_m(self) -> float:
        return math.sqrt(self._covariance[0, 0] + self._covariance[1, 1])

    def to_home(self, point: complex) -> complex:
        return self._home + cmath.rect(1, self.angle) * (point - self._foot)

    def move_to(self, point: complex) -> None:
        """Follow the foot's smoothed path for one bin."""
        home = self.to_home(point)
        step = home - self._home
        transition = np.array([[1, 0, -step.imag], [0, 1, step.real], [0, 0, 1]])
        slip, twist = SLIP_M2_PER_M * abs(step), TWIST_RAD2_PER_M * abs(step) + DRIFT_RAD2_PER_BIN
        self._covariance = transition @ self._covariance @ transition.T + np.diag([slip, slip, twist])
        self._foot, self._home = point, home

    def correct(self, point: complex, seen: complex) -> None:
        """`point` of the foot's smoothed path was `seen` there by the cameras."""
        home, covariance = self.to_home(point), self._covariance
        lever, error = home - self._home, seen - home
        model = np.array([[1, 0, -lever.imag], [0, 1, lever.real]])
        gain = np.linalg.solve(model @ covariance @ model.T + TRACK_SD_M**2 * np.eye(2), model @ covariance).T
        x, y, angle = gain @ (error.real, error.imag)
        self._home += complex(x, y)
        self.angle += float(angle)
        self._covariance = covariance - gain @ model @ covariance
