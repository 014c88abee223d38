"""Mean and spread of values that arrive in blocks."""

import math
from typing import Any

import numpy as np

from fog_ros.core.imu import Floats


class Moments:
    """Blocks are pooled by Chan's formula, which stays accurate when the spread is small beside the mean."""

    def __init__(self) -> None:
        self.count = 0
        self.mean: Any = 0.0  # shaped as one value is
        self._squares: Any = 0.0

    def add(self, values: Floats) -> None:
        """One value a row. Rows that are not finite are left out."""
        values = values[np.isfinite(values).all(axis=tuple(range(1, values.ndim)))]
        if not len(values):
            return
        mean, count = values.mean(axis=0), self.count + len(values)
        shift = mean - self.mean
        self._squares += ((values - mean) ** 2).sum(axis=0) + shift**2 * (self.count * len(values) / count)
        self.mean += shift * (len(values) / count)
        self.count = count

    @property
    def sd(self) -> Any:
        """The sample standard deviation; NaN for fewer than two values."""
        return np.sqrt(self._squares / (self.count - 1)) if self.count > 1 else self.mean * math.nan

    def describe(self) -> dict[str, float | None]:
        """Of scalar values."""
        mean = float(self.mean) if self.count else math.nan
        return {
            "n": self.count,
            "mean": figure(mean),
            "sd": figure(self.sd),
            "cv_percent": figure(100.0 * self.sd / abs(mean)) if mean else None,
        }


def figure(value: float) -> float | None:
    """A number as JSON should hold it: rounded, and null where there is none."""
    return round(float(value), 5) + 0.0 if math.isfinite(value) else None
