"""From the feet's probabilities to the person's state and episodes."""

from dataclasses import dataclass

import numpy as np

from fog_ros.core.imu import BIN_NS, FEET, Floats, Stamps, Table
from fog_ros.core.kernels import kernel
from fog_ros.core.person import FREEZING_ROW, FROZEN, NOT_FROZEN, UNKNOWN, Episode
from fog_ros.freezing.evidence import CADENCE, PROBABILITY, SIGN_COLUMNS, describe
from fog_ros.freezing.merging import MergedBins

LONGEST_RISE_NS = 20 * BIN_NS  # an onset lies at most this long before its detection

_RISE, _ONSET, _DETECTED, _LATEST, _BINS, _END = range(6)  # stamps, and a count
_PEAK, _PREVIOUS = SIGN_COLUMNS, SIGN_COLUMNS + 1  # after the sums of the signs


@dataclass(frozen=True, slots=True)
class EpisodeRule:
    """An episode opens above `threshold` and lasts until the probability falls to `release`.

    Its onset is the local minimum from which the probability rose (Prateek et al. 2018, section VII-C).
    """

    threshold: float
    release: float
    either_foot: bool  # the person's probability is the higher of the feet's, not their mean


class EpisodeTracker:
    def __init__(self, rule: EpisodeRule, feet: tuple[str, ...]) -> None:
        self.rule = rule
        self.has_gyro = True
        self._sides = np.array([feet.index(foot) if foot in feet else -1 for foot in FEET])
        self.reset()

    def reset(self) -> None:
        self._marks = np.zeros(6, np.int64)
        self._totals = np.zeros(SIGN_COLUMNS + 2)
        self._totals[_PREVIOUS] = np.nan

    def process(self, bins: MergedBins) -> tuple[Table, list[Episode]]:
        rows = np.empty(len(bins.stamp_ns), FREEZING_ROW)
        rule, episodes, done = self.rule, [], 0
        while done < len(rows):
            done = _track(
                bins.stamp_ns,
                bins.values,
                self._sides,
                rule.threshold,
                rule.release,
                rule.either_foot,
                self._marks,
                self._totals,
                rows,
                done,
            )
            if self._marks[_END]:
                episodes.append(self._close(int(self._marks[_END])))
        if bins.closes:
            if self._marks[_BINS]:
                episodes.append(self._close(int(self._marks[_LATEST])))
            self.reset()
        return rows, episodes

    def _close(self, end_ns: int) -> Episode:
        marks, totals = self._marks, self._totals
        kind, evidence = describe(totals[:SIGN_COLUMNS], int(marks[_BINS]), self.has_gyro)
        episode = Episode(
            int(marks[_ONSET]), end_ns, int(marks[_DETECTED]), float(totals[_PEAK]), kind, evidence
        )
        marks[_BINS] = marks[_END] = 0
        totals[:_PREVIOUS] = 0.0
        return episode


@kernel
def _track(
    stamp_ns: Stamps,
    signs: Floats,
    sides: Stamps,
    threshold: float,
    release: float,
    either_foot: bool,
    marks: Stamps,
    totals: Floats,
    rows: Table,
    start: int,
) -> int:
    """Fill rows from `start`, and stop after one that ends an episode. Returns how many are filled."""
    for k in range(start, len(stamp_ns)):
        known, total, highest, cadence = 0, 0.0, 0.0, np.nan
        for foot in range(signs.shape[1]):
            if not np.isnan(signs[k, foot, PROBABILITY]):
                known += 1
                total += signs[k, foot, PROBABILITY]
                highest = max(highest, signs[k, foot, PROBABILITY])
            if not np.isnan(signs[k, foot, CADENCE]):
                cadence = signs[k, foot, CADENCE]
        probability = np.nan if not known else highest if either_foot else total / known

        was_frozen = marks[_BINS] > 0
        frozen = probability > (release if was_frozen else threshold)
        previous = totals[_PREVIOUS]
        if np.isnan(previous) or (not frozen and (was_frozen or probability <= min(previous, release))):
            marks[_RISE] = stamp_ns[k]
        if frozen:
            if not was_frozen:
                marks[_DETECTED] = stamp_ns[k]
                marks[_ONSET] = max(marks[_RISE], stamp_ns[k] - LONGEST_RISE_NS)
            marks[_BINS] += 1
            totals[_PEAK] = max(totals[_PEAK], probability)
            for foot in range(signs.shape[1]):
                if not np.isnan(signs[k, foot, PROBABILITY]):
                    for column in range(CADENCE + 1, SIGN_COLUMNS):
                        totals[column] += signs[k, foot, column] / known
        elif was_frozen:
            marks[_END] = stamp_ns[k] if known else marks[_LATEST]
        marks[_LATEST], totals[_PREVIOUS] = stamp_ns[k], probability

        row = rows[k]
        row["stamp_ns"] = stamp_ns[k]
        row["probability"] = probability
        row["left"] = signs[k, sides[0], PROBABILITY] if sides[0] >= 0 else np.nan
        row["right"] = signs[k, sides[1], PROBABILITY] if sides[1] >= 0 else np.nan
        row["cadence_steps_min"] = cadence
        row["onset_ns"] = marks[_ONSET] if frozen else 0
        row["state"] = FROZEN if frozen else NOT_FROZEN if known else UNKNOWN
        if was_frozen and not frozen:
            return k + 1
    return len(stamp_ns)
