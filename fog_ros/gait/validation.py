"""Gait cycle validation and segmentation (GCVS): section 6.3.4 of Prateek's dissertation."""

import math
from dataclasses import dataclass

import numpy as np

from fog_ros.core.imu import Floats, Mask, Stamps
from fog_ros.core.kernels import inline_kernel, kernel
from fog_ros.gait.template import read_template
from fog_ros.gait.wavelet import POINTS, sparse_coefficients
from fog_ros.settings.template import TemplateSettings

SWING_LEVEL = 0.5  # of the cycle scaled to ±1; the valleys on either side hold the two events


@dataclass(frozen=True, slots=True)
class Validation:
    """One value for each stride."""

    rmse: Floats  # equation (6.22); NaN where the rate is constant
    matches: Mask  # equation (6.23)
    toe_off: Stamps  # equation (6.24), as an index into the rates; -1 where there is no valley
    heel_strike: Stamps  # equation (6.25), likewise


class StrideValidator:
    """Compares strides with the template, and with the walker's own once enough of theirs have matched."""

    def __init__(self, settings: TemplateSettings) -> None:
        self._settings = settings
        self._initial = read_template(settings.template_file).coefficients
        self.reset()

    def configure(self, settings: TemplateSettings) -> None:
        """Keeps what was learnt, unless the template's file is another."""
        if settings.template_file != self._settings.template_file:
            self._initial = read_template(settings.template_file).coefficients
            self.reset()
        self._settings = settings

    def reset(self) -> None:
        self._learnt_sum = np.zeros(POINTS)
        self._learnt = 0

    def validate(self, rate: Floats, starts: Stamps, stops: Stamps) -> Validation:
        """Each rate[start:stop] is a stride's moving part: its sagittal angular rate, mid-swing positive.

        Pass every stride once, in order.
        """
        count = len(starts)
        starts, stops = np.array(starts, np.int64), np.array(stops, np.int64)
        if len(stops) != count or (count and (starts.min() < 0 or stops.max() > len(rate))):
            raise IndexError("a stride lies outside the rates")
        result = Validation(
            np.empty(count), np.empty(count, np.bool_), np.empty(count, np.int64), np.empty(count, np.int64)
        )
        self._learnt = _match(
            sparse_coefficients(rate, starts, stops),
            self._initial,
            self._learnt_sum,
            self._learnt,
            self._settings.learning_strides,
            self._settings.rmse_threshold,
            result.rmse,
            result.matches,
        )
        find_events(rate, starts, stops, result.toe_off, result.heel_strike)
        return result


@kernel
def _match(
    coefficients: Floats,
    initial: Floats,
    learnt_sum: Floats,
    learnt: int,
    learning_strides: int,
    threshold: float,
    rmse: Floats,
    matches: Mask,
) -> int:
    for stride in range(len(coefficients)):
        own = 0 < learning_strides <= learnt
        squared = 0.0
        for point in range(POINTS):
            expected = learnt_sum[point] / learnt if own else initial[point]
            squared += (coefficients[stride, point] - expected) ** 2
        rmse[stride] = math.sqrt(squared / POINTS)
        matches[stride] = rmse[stride] < threshold
        if matches[stride] and learnt < learning_strides:
            learnt += 1
            for point in range(POINTS):
                learnt_sum[point] += coefficients[stride, point]
    return learnt


@inline_kernel
def _lowest(rate: Floats, start: int, stop: int, level: float) -> int:
    found = -1
    for sample in range(start, stop):
        if rate[sample] < level:
            found, level = sample, rate[sample]
    return found


@kernel
def find_events(rate: Floats, starts: Stamps, stops: Stamps, toe_off: Stamps, heel_strike: Stamps) -> None:
    """The lowest rate before the cycle first rises through SWING_LEVEL, and the lowest after."""
    for stride in range(len(starts)):
        start, stop = starts[stride], stops[stride]
        low, high = np.inf, -np.inf
        for sample in range(start, stop):
            low, high = min(low, rate[sample]), max(high, rate[sample])
        level = low + 0.5 * (SWING_LEVEL + 1.0) * (high - low)
        swing = start
        while swing < stop and rate[swing] >= level:
            swing += 1
        while swing < stop and rate[swing] < level:
            swing += 1
        toe_off[stride] = _lowest(rate, start, swing, level)
        heel_strike[stride] = _lowest(rate, swing, stop, level)
