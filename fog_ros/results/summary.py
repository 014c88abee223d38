"""The totals of summary.json."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from fog_ros import __version__
from fog_ros.core.foot import GaitBatch
from fog_ros.core.imu import BIN_NS, NS_PER_S
from fog_ros.core.person import FROZEN, UNKNOWN, StateBatch
from fog_ros.core.provenance import CleaningReport, Source
from fog_ros.gait.summary import GaitSummary
from fog_ros.settings.config import Config

FORMAT_VERSION = 1
BIN_S = BIN_NS / NS_PER_S


class Summary:
    def __init__(self) -> None:
        self._gait = GaitSummary()
        self._samples: Counter[str] = Counter()
        self._rates: dict[str, float] = {}
        self._latest_ns = 0
        self._states = np.zeros(FROZEN + 1, np.int64)
        self._kinds: Counter[str] = Counter()
        self._frozen_ns = self._longest_ns = self._cues = 0

    def add_gait(self, foot: str, batch: GaitBatch) -> None:
        if len(batch.imu):
            self._samples[foot] += len(batch.imu)
            self._rates[foot] = batch.imu.rate_hz
            self._latest_ns = max(self._latest_ns, int(batch.imu.stamp_ns[-1]))
        if len(batch.strides):
            self._gait.add(foot, batch.strides)

    def add_states(self, batch: StateBatch) -> None:
        self._states += np.bincount(batch.rows["state"], minlength=len(self._states))
        self._cues += sum(cue.active for cue in batch.cues)
        for episode in batch.episodes:
            self._kinds[episode.kind] += 1
            self._frozen_ns += episode.end_ns - episode.onset_ns
            self._longest_ns = max(self._longest_ns, episode.end_ns - episode.onset_ns)

    def result(
        self, source: Source, cleaning: Iterable[CleaningReport], config: Config, complete: bool
    ) -> dict[str, Any]:
        reports = {report.sensor: report for report in cleaning}
        known_s = float(self._states.sum() - self._states[UNKNOWN]) * BIN_S
        frozen_s = self._frozen_ns / NS_PER_S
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
                "episodes": self._kinds.total(),
                "kinds": dict(sorted(self._kinds.items())),
                "frozen_s": round(frozen_s, 3),
                "longest_s": round(self._longest_ns / NS_PER_S, 3),
                "known_s": round(known_s, 1),
                "percent_time_frozen": round(min(100, 100 * frozen_s / known_s), 2) if known_s else None,
                "cues": self._cues,
            },
            "gait": self._gait.result(source.origin_ns),
            "input": {
                "feet": {
                    foot: {
                        "samples": self._samples[foot],
                        "rate_hz": round(self._rates.get(foot, 0.0), 3),
                        "faults": reports[foot].faults if foot in reports else {},
                    }
                    for foot in source.feet
                },
                "notes": [
                    *source.notes,
                    *(
                        f"{foot}: {note}"
                        for foot in source.feet
                        if foot in reports
                        for note in reports[foot].notes
                    ),
                ],
            },
            "settings": config.model_dump(mode="json"),
        }
