"""Turns a column of labels into intervals, block by block."""

import numpy as np
from numpy.typing import NDArray

from fog_ros.core.imu import Stamps
from fog_ros.recordings.recording import Labels

UNSCORED, NOT_FROZEN, FROZEN = range(3)


class LabelRuns:
    def __init__(self) -> None:
        self._changes: list[tuple[int, int]] = []  # the stamp at which each run starts, and its label
        self._recent = np.empty(0, np.int64)

    def add(self, stamps: Stamps, labels: NDArray[np.int64]) -> None:
        before = self._changes[-1][1] if self._changes else -1
        starts = np.flatnonzero(np.diff(labels, prepend=before))
        self._changes += zip(stamps[starts].tolist(), labels[starts].tolist(), strict=True)
        self._recent = np.append(self._recent, stamps[-2:])[-2:]

    def labels(self) -> Labels:
        if not self._changes:
            return Labels()
        starts, labels = np.array(self._changes).T
        runs = np.column_stack([starts, np.append(starts[1:], 2 * self._recent[-1] - self._recent[0])])
        return Labels(runs[labels == FROZEN], runs[labels == UNSCORED])
