"""The second decision, which waits for the seconds after each bin. It has episodes of its own."""

import numpy as np

from fog_ros.core.imu import Floats, Stamps, Table
from fog_ros.core.person import Episode
from fog_ros.freezing.episodes import EpisodeRule, EpisodeTracker
from fog_ros.freezing.evidence import PROBABILITY, SIGN_COLUMNS
from fog_ros.freezing.learned.network import TRACE_COLUMNS, HindsightNetwork
from fog_ros.freezing.learned.predictor import LOOKAHEAD_BINS, Predictors, region_of
from fog_ros.freezing.merging import MergedBins

COLUMNS = SIGN_COLUMNS + TRACE_COLUMNS  # of each sensor's merged bins


class Hindsight:
    """Gives one row for each merged bin, LOOKAHEAD_BINS later, and the rest when the bins close."""

    _stamps: Stamps  # of the bins that wait
    _signs: Floats

    def __init__(self, predictors: Predictors, rule: EpisodeRule, sensors: tuple[str, ...]) -> None:
        self._predictors, self._sensors = predictors, sensors
        self.tracker = EpisodeTracker(rule, sensors)
        self._start()

    def process(self, bins: MergedBins) -> tuple[Table, list[Episode]]:
        stamps = np.concatenate([self._stamps, bins.stamp_ns])
        signs = np.concatenate([self._signs, bins.values[:, :, :SIGN_COLUMNS]])
        traces = bins.values[:, :, SIGN_COLUMNS:]
        if bins.closes:
            traces = np.concatenate([traces, np.full((LOOKAHEAD_BINS, *traces.shape[1:]), np.nan)])
        due = len(stamps) if bins.closes else max(len(stamps) - LOOKAHEAD_BINS, 0)
        for index, network in enumerate(self._networks if len(traces) else ()):
            signs[:due, index, PROBABILITY] = network.process(traces[:, index])[len(traces) - due :]
        self._stamps, self._signs = stamps[due:], signs[due:]
        if bins.closes:
            self._start()
        return self.tracker.process(MergedBins(stamps[:due], signs[:due], bins.closes))

    def close(self) -> tuple[Table, list[Episode]]:
        """Judges the bins that wait as if the input had ended."""
        nothing = np.empty((0, len(self._sensors), COLUMNS))
        return self.process(MergedBins(np.empty(0, np.int64), nothing, closes=True))

    def _start(self) -> None:
        self._networks = [HindsightNetwork(self._predictors[region_of(sensor)]) for sensor in self._sensors]
        self._stamps = np.empty(0, np.int64)
        self._signs = np.empty((0, len(self._sensors), SIGN_COLUMNS))
