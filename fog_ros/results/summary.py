"""The totals of summary.json."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from fog_ros import __version__
from fog_ros.core.foot import GaitBatch, SensorBatch, samples_of
from fog_ros.core.imu import BIN_NS, NS_PER_S, Table
from fog_ros.core.person import UNKNOWN, Episode, StateBatch
from fog_ros.core.places import SENSORS
from fog_ros.core.provenance import CleaningReport, Source
from fog_ros.gait.summary import GaitSummary
from fog_ros.settings.config import Config

FORMAT_VERSION = 1
BIN_S = BIN_NS / NS_PER_S


class _Totals:
    """Of one decision: the live one, or hindsight."""

    def __init__(self) -> None:
        self.known_bins = self._frozen_ns = self._longest_ns = 0
        self._kinds: Counter[str] = Counter()

    def add(self, rows: Table, episodes: Iterable[Episode]) -> None:
        self.known_bins += int(np.count_nonzero(rows["state"] != UNKNOWN))
        for episode in episodes:
            self._kinds[episode.kind] += 1
            self._frozen_ns += episode.end_ns - episode.onset_ns
            self._longest_ns = max(self._longest_ns, episode.end_ns - episode.onset_ns)

    def result(self) -> dict[str, Any]:
        known_s, frozen_s = self.known_bins * BIN_S, self._frozen_ns / NS_PER_S
        return {
            "episodes": self._kinds.total(),
            "kinds": dict(sorted(self._kinds.items())),
            "frozen_s": round(frozen_s, 3),
            "longest_s": round(self._longest_ns / NS_PER_S, 3),
            "known_s": round(known_s, 1),
            "percent_time_frozen": round(min(100, 100 * frozen_s / known_s), 2) if known_s else None,
        }


class Summary:
    def __init__(self) -> None:
        self._gait = GaitSummary()
        self._samples: Counter[str] = Counter()
        self._rates: dict[str, float] = {}
        self._with_gyro: set[str] = set()
        self._latest_ns = self._cues = 0
        self._live, self._hindsight = _Totals(), _Totals()
        self._doubts: set[str] = set()
        self._heard: set[str] = set()  # the sensors that had a say in the decision

    def add_sensor(self, sensor: str, batch: SensorBatch) -> None:
        if len(imu := samples_of(batch)):
            self._samples[sensor] += len(imu)
            self._rates[sensor] = imu.rate_hz
            self._with_gyro |= {sensor} if imu.has_gyro else set()
            self._latest_ns = max(self._latest_ns, int(imu.stamp_ns[-1]))
        if isinstance(batch, GaitBatch) and len(batch.strides):
            self._gait.add(sensor, batch.strides)

    def add_states(self, batch: StateBatch) -> None:
        self._live.add(batch.rows, batch.episodes)
        self._hindsight.add(batch.hindsight.rows, batch.hindsight.episodes)
        self._cues += sum(cue.active for cue in batch.cues)
        self._heard.update(sensor for sensor in SENSORS if not np.isnan(batch.hindsight.rows[sensor]).all())
        self._doubts.update(batch.notes)

    def result(
        self, source: Source, cleaning: Iterable[CleaningReport], config: Config, complete: bool
    ) -> dict[str, Any]:
        reports = {report.sensor: report for report in cleaning}
        sensors = {
            sensor: {
                "samples": self._samples[sensor],
                "rate_hz": round(self._rates.get(sensor, 0.0), 3),
                "faults": reports[sensor].faults if sensor in reports else {},
                "gyroscope": sensor in self._with_gyro,
            }
            for sensor in source.sensors
        }
        repairs = [
            f"{sensor}: {note}" for sensor in sensors if sensor in reports for note in reports[sensor].notes
        ]
        return {
            "format": "fog_ros summary",
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "name": source.name,
            "simulated": source.simulated,
            "complete": complete,
            "started": source.started or None,
            "origin_ns": source.origin_ns,
            "duration_s": round(max(0, self._latest_ns - source.origin_ns) / NS_PER_S, 3),
            "freezing": {
                "method": config.freezing.method,
                **self._live.result(),
                "cues": self._cues,
                "sensors": [sensor for sensor in SENSORS if sensor in self._heard],
                "hindsight": self._hindsight.result() if self._hindsight.known_bins else None,
            },
            "gait": self._gait.result(source.origin_ns),
            "input": {
                "feet": {foot: sensors[foot] for foot in source.feet},
                "sensors": sensors,
                "notes": [*source.notes, *repairs, *sorted(self._doubts)],
            },
            "settings": config.model_dump(mode="json"),
        }
